package password

import (
	"crypto/rand"
	"crypto/subtle"
	"encoding/base64"
	"regexp"
	"strconv"
	"strings"

	"golang.org/x/crypto/argon2"
	"golang.org/x/crypto/bcrypt"
	"golang.org/x/text/unicode/norm"

	"github.com/spree-auth-go/spree-auth/internal/config"
)

const (
	argonMemoryKiB = 19456
	argonPasses    = 2
	argonSaltSize  = 16
	argonKeySize   = 32
	// argonPrefix names the only parameters that are written or read, so every argon2id hash costs the same.
	argonPrefix = "$argon2id$v=19$m=19456,t=2,p=1$"

	bcryptMaxBytes = 72
)

// $2x$ is left out: it marks hashes from a faulty implementation, which Go would read as sound ones.
var (
	bcryptKind = regexp.MustCompile(`^\$2[aby]\$(\d\d)\$`)
	bcryptHash = regexp.MustCompile(`^.{7}[./A-Za-z0-9]{53}$`)
)

// stored is a parsed hash. The zero value matches no password.
type stored struct {
	argonSalt, argonKey []byte
	bcrypt              []byte
	bcryptCost          int
}

func parse(hash string) stored {
	if rest, found := strings.CutPrefix(hash, argonPrefix); found {
		encodedSalt, encodedKey, _ := strings.Cut(rest, "$")
		salt, saltErr := base64.RawStdEncoding.DecodeString(encodedSalt)
		key, keyErr := base64.RawStdEncoding.DecodeString(encodedKey)
		if saltErr == nil && keyErr == nil && len(salt) == argonSaltSize && len(key) == argonKeySize {
			return stored{argonSalt: salt, argonKey: key}
		}
	}
	if cost := bcryptCost(hash); cost > 0 && bcryptHash.MatchString(hash) {
		return stored{bcrypt: []byte(hash), bcryptCost: cost}
	}
	return stored{}
}

// Usable reports whether any password can match a stored hash.
func Usable(hash string) bool {
	parsed := parse(hash)
	return parsed.argonKey != nil || parsed.bcrypt != nil
}

// bcryptCost reads the start of a hash, and returns 0 unless it is bcrypt at a cost that we accept.
func bcryptCost(start string) int {
	match := bcryptKind.FindStringSubmatch(start)
	if match == nil {
		return 0
	}
	cost, err := strconv.Atoi(match[1])
	if err != nil || cost < bcrypt.MinCost || cost > config.MaxBcryptCost {
		return 0
	}
	return cost
}

// matches tries an imported hash with Devise's pepper and then without, since the hash does not say which it had.
func (s stored) matches(password, pepper string) bool {
	switch {
	case s.argonKey != nil:
		return subtle.ConstantTimeCompare(argonKey(password, s.argonSalt), s.argonKey) == 1
	case s.bcrypt != nil:
		return pepper != "" && bcryptMatches(s.bcrypt, password+pepper) || bcryptMatches(s.bcrypt, password)
	}
	return false
}

// bcryptMatches cuts at 72 bytes, as the program that made an imported hash did.
func bcryptMatches(hash []byte, password string) bool {
	return bcrypt.CompareHashAndPassword(hash, []byte(password[:min(len(password), bcryptMaxBytes)])) == nil
}

// argonKey composes accents first, because keyboards differ in how they send them.
func argonKey(password string, salt []byte) []byte {
	return argon2.IDKey([]byte(norm.NFC.String(password)), salt, argonPasses, argonMemoryKiB, 1, argonKeySize)
}

func newArgonHash(password string) string {
	salt := make([]byte, argonSaltSize)
	_, _ = rand.Read(salt) // never fails
	encode := base64.RawStdEncoding.EncodeToString
	return argonPrefix + encode(salt) + "$" + encode(argonKey(password, salt))
}
