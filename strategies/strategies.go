// Package strategies is the extension point for ways to sign in.
//
// A strategy proves who someone is, and nothing else. The server then finds their account, applies its checks and
// starts the session, the same way for every strategy. Hand a Map of your own strategies to cmd.Main.
package strategies

import (
	"context"
	"encoding/json"
	"errors"
	"net/netip"
)

// Email is the provider key of the built-in password strategy. No other strategy can take it.
const Email = "email"

// Map holds strategies by provider key: lower-case letters, digits, "_" and "-", at most 64 of them.
type Map map[string]Strategy

// Strategy checks the credentials in a login body. It is called from many goroutines at once.
type Strategy interface {
	// Authenticate returns an error made with Refuse when the credentials are wrong, which the client sees as a 401.
	// Any other error means that the question could not be asked, and is a 503. Errors are logged and never shown,
	// so say precisely what happened and leave the credentials out.
	Authenticate(ctx context.Context, request Request) (Identity, error)
}

// Func makes a Strategy of a function.
type Func func(ctx context.Context, request Request) (Identity, error)

// Authenticate calls f.
func (f Func) Authenticate(ctx context.Context, request Request) (Identity, error) {
	return f(ctx, request)
}

// Request is one attempt to sign in.
type Request struct {
	// Fields holds every field of the login body but "provider".
	Fields Fields
	// Addr is the client's address, after trusted proxies.
	Addr netip.Addr
}

// Fields are JSON values by name.
type Fields map[string]json.RawMessage

// String returns a field's text, or "" if it is missing or not a string.
func (f Fields) String(name string) string {
	var value string
	if json.Unmarshal(f[name], &value) != nil {
		return ""
	}
	return value
}

// Identity is a person whom a provider vouches for.
type Identity struct {
	// Subject names the person at this provider for good: it never changes and is never given to anyone else.
	// It is required, and at most 255 characters.
	Subject string
	// Email links the subject to an existing account the first time that it signs in.
	Email         string
	EmailVerified Verification
	// FirstName and LastName are used for an account that this sign-in creates.
	FirstName, LastName string
	// Groups decide the roles of a provider that has a role_mapping.
	Groups []string
	// GroupsUnknown says that the provider left the groups out, which must not be taken for having none.
	GroupsUnknown bool
}

// Verification is what a provider says about an email address.
type Verification int

// An address counts as the person's own when it is Verified, or when it is Unstated and the provider has trust_email.
const (
	Unstated Verification = iota
	Verified
	Unverified
)

// ErrRefused is in the chain of every error made by Refuse.
var ErrRefused = errors.New("refused")

// Refuse says that the credentials are wrong. The reason goes to the log.
func Refuse(reason string) error { return refusal(reason) }

type refusal string

func (r refusal) Error() string { return string(r) }
func (r refusal) Unwrap() error { return ErrRefused }
