// Package token issues and reads the two tokens of a session: the JWT and the refresh token.
package token

import (
	"context"
	"errors"
	"time"

	"github.com/golang-jwt/jwt/v5"
	"github.com/google/uuid"

	"github.com/spree-auth-go/spree-auth/internal/base/clock"
	"github.com/spree-auth-go/spree-auth/internal/base/fault"
	"github.com/spree-auth-go/spree-auth/internal/base/ids"
)

const (
	issuer   = "spree"
	userType = "admin"
)

// Audience says what a JWT is good for. A service that checks only the signature and claims, as Rails does, takes
// AdminAPI and refuses the others.
type Audience string

const (
	AdminAPI Audience = "admin_api"
	// Enrolment is for a user who has yet to turn a second factor on.
	Enrolment Audience = "mfa_enrollment"
	// NoAccess is for a user with no role in any store.
	NoAccess Audience = "no_access"
)

// ErrJWT is the answer to a missing, forged or expired JWT.
var ErrJWT = fault.New(fault.AuthenticationRequired, "Authentication required")

type Subject struct{ UserID, SessionID int64 }

// claims are Spree's, with sid, sub and iat. The library's own type would write aud as an array.
type claims struct {
	UserID    int64  `json:"user_id"`
	UserType  string `json:"user_type"`
	ID        string `json:"jti"`
	Issuer    string `json:"iss"`
	Audience  string `json:"aud"`
	ExpiresAt int64  `json:"exp"`
	IssuedAt  int64  `json:"iat,omitempty"`
	Subject   string `json:"sub,omitempty"`
	SessionID string `json:"sid,omitempty"`
}

func (c *claims) GetExpirationTime() (*jwt.NumericDate, error) {
	return jwt.NewNumericDate(time.Unix(c.ExpiresAt, 0)), nil
}
func (c *claims) GetIssuedAt() (*jwt.NumericDate, error) {
	return jwt.NewNumericDate(time.Unix(c.IssuedAt, 0)), nil
}
func (c *claims) GetNotBefore() (*jwt.NumericDate, error) { return nil, nil }
func (c *claims) GetIssuer() (string, error)              { return c.Issuer, nil }
func (c *claims) GetSubject() (string, error)             { return c.Subject, nil }
func (c *claims) GetAudience() (jwt.ClaimStrings, error)  { return jwt.ClaimStrings{c.Audience}, nil }

type Keys interface {
	Method() jwt.SigningMethod
	// Sync catches up with keys that another process has made.
	Sync(ctx context.Context) error
	Sign(token *jwt.Token) (string, error)
	Verifier(ctx context.Context) jwt.Keyfunc
}

type SharedKey []byte

func (SharedKey) Method() jwt.SigningMethod { return jwt.SigningMethodHS256 }

func (SharedKey) Sync(context.Context) error { return nil }

// Sign signs with the secret as it is, as Spree does.
func (k SharedKey) Sign(token *jwt.Token) (string, error) {
	return token.SignedString([]byte(k))
}

func (k SharedKey) Verifier(context.Context) jwt.Keyfunc {
	return func(*jwt.Token) (any, error) { return []byte(k), nil }
}

type JWTs struct {
	keys     Keys
	ttl      time.Duration
	clock    clock.Clock
	verifier *verifier
}

// NewJWTs pins the algorithm to that of keys.
func NewJWTs(keys Keys, ttl time.Duration, now clock.Clock) *JWTs {
	return &JWTs{keys: keys, ttl: ttl, clock: now, verifier: newVerifier(
		jwt.WithValidMethods([]string{keys.Method().Alg()}),
		jwt.WithIssuer(issuer),
		jwt.WithAudience(string(AdminAPI), string(Enrolment), string(NoAccess)),
		jwt.WithExpirationRequired(),
		jwt.WithStrictDecoding(),
		jwt.WithTimeFunc(now.Now),
	)}
}

// Sync makes the next JWT use the newest key.
func (j *JWTs) Sync(ctx context.Context) error { return j.keys.Sync(ctx) }

func (j *JWTs) Issue(subject Subject, audience Audience) (string, error) {
	now := j.clock.Now()
	return j.keys.Sign(jwt.NewWithClaims(j.keys.Method(), &claims{
		UserID:    subject.UserID,
		UserType:  userType,
		ID:        uuid.NewString(),
		Issuer:    issuer,
		Audience:  string(audience),
		ExpiresAt: now.Add(j.ttl).Unix(),
		IssuedAt:  now.Unix(),
		Subject:   ids.User.Format(subject.UserID),
		SessionID: ids.Session.Format(subject.SessionID),
	}))
}

// ForRails returns a JWT in the one form that Rails takes. It has no sid, so it opens nothing here.
func ForRails(key SharedKey, userID int64, expires time.Time) (string, error) {
	return key.Sign(jwt.NewWithClaims(key.Method(), &claims{
		UserID: userID, UserType: userType, ID: uuid.NewString(), Issuer: issuer, Audience: string(AdminAPI), ExpiresAt: expires.Unix(),
	}))
}

// Verify checks all that the token itself can show. Whether its session lives is for the caller to check.
func (j *JWTs) Verify(ctx context.Context, signed string) (Subject, error) {
	read, err := j.verifier.verify(signed, j.keys.Verifier(ctx))
	if err != nil {
		if outage, ok := errors.AsType[*fault.Error](err); ok {
			return Subject{}, outage
		}
		// The library's message can quote the token.
		if errors.Is(err, jwt.ErrTokenExpired) {
			return Subject{}, ErrJWT.Because(jwt.ErrTokenExpired)
		}
		return Subject{}, ErrJWT.Because(errors.New("the JWT is malformed or not ours"))
	}
	sessionID, ok := ids.Session.Parse(read.SessionID)
	if !ok || read.UserType != userType {
		return Subject{}, ErrJWT.Because(errors.New("the JWT is not that of a staff session"))
	}
	return Subject{UserID: read.UserID, SessionID: sessionID}, nil
}
