package config

import (
	"regexp"

	"github.com/spree-auth-go/spree-auth/strategies"
)

// Provider is one entry under providers.
type Provider struct {
	Type string `yaml:"type"`

	TrustEmail     bool     `yaml:"trust_email"`
	AllowedDomains []string `yaml:"allowed_domains"`
}

var providerKey = regexp.MustCompile(`^[a-z0-9][a-z0-9_-]{0,63}$`)

// ProviderKeyProblem says why a strategy cannot have this key, or returns "".
func ProviderKeyProblem(key string) string {
	if key == strategies.Email {
		return "is the password strategy's; choose another"
	}
	if !providerKey.MatchString(key) {
		return "must be 1 to 64 lower-case letters, digits, _ or -"
	}
	return ""
}
