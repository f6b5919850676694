package staff

import (
	"context"
	"strings"

	"github.com/spree-auth-go/spree-auth/internal/access"
	"github.com/spree-auth-go/spree-auth/internal/audit"
	"github.com/spree-auth-go/spree-auth/internal/fault"
	"github.com/spree-auth-go/spree-auth/internal/ids"
	"github.com/spree-auth-go/spree-auth/internal/secret"
	"github.com/spree-auth-go/spree-auth/internal/text"
	"github.com/spree-auth-go/spree-auth/models"
)

// shownPrefix is how much of a secret key stays readable, so that people can tell their keys apart.
const shownPrefix = 12

// NewKey is an API key to make.
type NewKey struct {
	Name, Type string
	Scopes     []string
}

// IssuedKey is a new key with its token, which is never seen again if the key is secret.
type IssuedKey struct {
	*models.APIKey
	Token string
}

// CreateKey makes an API key in the caller's store.
func (s *Service) CreateKey(ctx context.Context, caller *access.Caller, request NewKey) (*IssuedKey, error) {
	return inStore(ctx, s, caller, func(c change) (*IssuedKey, error) { return c.createKey(request) })
}

func (c change) createKey(request NewKey) (*IssuedKey, error) {
	scopes, unknown := cleanKeys(request.Scopes, access.IsScope)
	key := &IssuedKey{APIKey: &models.APIKey{StoreID: c.caller.StoreID, Name: text.Squish(request.Name), KeyType: request.Type, Scopes: scopes}}
	var fields fault.Fields
	fields.Add("name", text.NameProblem(key.Name))
	if unknown != "" {
		fields.Add("scopes", "contains unknown scopes: "+unknown)
	}
	if err := fields.Err(); err != nil {
		return nil, err
	}
	key.Token = "sk_" + secret.Token()
	key.TokenDigest, key.TokenPrefix = new(secret.Digest(key.Token)), new(key.Token[:shownPrefix])
	if err := c.SaveAPIKey(key.APIKey); err != nil {
		return nil, err
	}
	return key, c.record("api_key.created", audit.Key(key.APIKey), strings.Join(scopes, ", "))
}

// RevokeKey stops a key from working. Revoking it again changes nothing.
func (s *Service) RevokeKey(ctx context.Context, caller *access.Caller, id string) (*models.APIKey, error) {
	return inStore(ctx, s, caller, func(c change) (*models.APIKey, error) {
		key, err := findKey(c.Tx, caller, id)
		if err != nil || key.RevokedAt != nil {
			return key, err
		}
		key.RevokedAt = &c.Now
		if err := c.SaveAPIKey(key); err != nil {
			return nil, err
		}
		return key, c.record("api_key.revoked", audit.Key(key), "")
	})
}

func findKey(tx *models.Tx, caller *access.Caller, id string) (*models.APIKey, error) {
	return find(tx.APIKey, caller, ids.APIKey, id, "Api key")
}

// find loads a record of the caller's store by its prefixed id.
func find[T any](load func(storeID, id int64) (*T, error), caller *access.Caller, kind ids.Kind, id, name string) (*T, error) {
	key, _ := kind.Parse(id)
	record, err := load(caller.StoreID, key)
	if err == nil && record == nil {
		return nil, fault.NotFound(name)
	}
	return record, err
}
