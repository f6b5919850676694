// Package audit writes the audit trail, each event in the transaction of its change.
package audit

import (
	"context"

	"github.com/spree-auth-go/spree-auth/internal/ids"
	"github.com/spree-auth-go/spree-auth/internal/visit"
	"github.com/spree-auth-go/spree-auth/models"
)

// Party is who acted, or what was acted on.
type Party struct{ Type, ID, Label string }

// The actors that are no record.
var (
	Anonymous   = Party{Type: "anonymous"}
	CommandLine = Party{Type: "command_line"}
)

// User names an account.
func User(user *models.User) Party { return Party{"admin_user", ids.User.Format(user.ID), user.Email} }

// Key names an API key.
func Key(key *models.APIKey) Party { return Party{"api_key", ids.APIKey.Format(key.ID), key.Name} }

// Role names a role.
func Role(role *models.Role) Party { return Party{"role", ids.Role.Format(role.ID), role.Name} }

// Invitation names an invitation.
func Invitation(invitation *models.Invitation) Party {
	return Party{"invitation", ids.Invitation.Format(invitation.ID), invitation.Email}
}

// Origin names an allowed origin.
func Origin(origin *models.AllowedOrigin) Party {
	return Party{"allowed_origin", ids.Origin.Format(origin.ID), origin.Origin}
}

// Event is one thing that happened. Nothing in it may be a secret, or text typed into a login form.
type Event struct {
	Action        string
	Actor, Target Party
	Provider      string
	// Detail is a few words on what changed.
	Detail string
}

// Record writes the event to one store's trail.
func Record(ctx context.Context, tx *models.Tx, storeID int64, event Event) error {
	from := visit.From(ctx)
	return tx.CreateAuditEvent(&models.AuditEvent{
		StoreID:     storeID,
		Action:      event.Action,
		ActorType:   event.Actor.Type,
		ActorID:     models.Optional(event.Actor.ID),
		ActorLabel:  models.Optional(event.Actor.Label),
		TargetType:  models.Optional(event.Target.Type),
		TargetID:    models.Optional(event.Target.ID),
		TargetLabel: models.Optional(event.Target.Label),
		Detail:      models.Optional(event.Detail),
		Provider:    models.Optional(event.Provider),
		Address:     models.Optional(from.Address()),
		RequestID:   models.Optional(from.RequestID),
	})
}

// RecordForUser writes a change to an account, which is its target, to the trail of every store that it opens.
func RecordForUser(ctx context.Context, tx *models.Tx, user *models.User, event Event) error {
	account, err := tx.Account(user)
	if err != nil {
		return err
	}
	event.Target = User(user)
	recorded := map[int64]bool{}
	for _, grant := range account.Grants {
		if !recorded[grant.StoreID] {
			recorded[grant.StoreID] = true
			if err := Record(ctx, tx, grant.StoreID, event); err != nil {
				return err
			}
		}
	}
	return nil
}
