// Package invite holds what the staff routes and the sign-in path both know of an invitation: its links, whether it
// still stands, and what accepting it does.
package invite

import (
	"context"
	"fmt"
	"strings"
	"time"

	"github.com/spree-auth-go/spree-auth/internal/access"
	"github.com/spree-auth-go/spree-auth/internal/audit"
	"github.com/spree-auth-go/spree-auth/internal/config"
	"github.com/spree-auth-go/spree-auth/internal/ids"
	"github.com/spree-auth-go/spree-auth/internal/mail"
	"github.com/spree-auth-go/spree-auth/internal/secret"
	"github.com/spree-auth-go/spree-auth/models"
)

// Lifetime is how long an invitation can be accepted.
const Lifetime = 14 * 24 * time.Hour

// Links derives an invitation's links. One is mailed, and proves the address. Each member of staff who could grant the
// role can copy another, which names them, and is good only for as long as they still could.
type Links struct {
	Config *config.Config
	Key    secret.Key
}

// token takes the id of the user or key that copies the link, or "" for the mailed one.
func (l *Links) token(invitation *models.Invitation, copier string) string {
	return strings.TrimSuffix(l.Key.Token(invitation.Salt+" "+copier)+"-"+copier, "-")
}

func (l *Links) link(invitation *models.Invitation, copier string) string {
	return l.Config.PageURL("/accept-invitation/" + ids.Invitation.Format(invitation.ID) + "?token=" + l.token(invitation, copier))
}

// Copyable returns the link that a caller may pass on, or nil: whoever has it can take the role.
func (l *Links) Copyable(invitation *models.Invitation, caller *access.Caller) *string {
	if invitation.Status != models.Pending || !caller.Held.CanOffer(&invitation.Role) {
		return nil
	}
	return new(l.link(invitation, caller.Actor().ID))
}

// Open returns the invitation that a link is for, or nil unless the link is genuine and good now.
func (l *Links) Open(tx *models.Tx, id int64, token string) (invitation *models.Invitation, provesEmail bool, err error) {
	_, copier, _ := strings.Cut(token, "-")
	if invitation, err = Standing(tx, id); invitation == nil || !secret.Equal(token, l.token(invitation, copier)) {
		return nil, false, err
	}
	if copier == "" {
		return invitation, true, nil
	}
	if held, err := heldBy(tx, invitation.StoreID, copier); err != nil || !held.CanOffer(&invitation.Role) {
		return nil, false, err
	}
	return invitation, false, nil
}

// heldBy is what a user or a key holds in a store now.
func heldBy(tx *models.Tx, storeID int64, id string) (access.Set, error) {
	if keyID, isKey := ids.APIKey.Parse(id); isKey {
		key, err := tx.APIKey(storeID, keyID)
		if key == nil || key.RevokedAt != nil {
			return 0, err
		}
		return access.SetOf(key.Scopes...), nil
	}
	user, err := tx.User(ids.User.Loose(id))
	if user == nil || user.DisabledAt != nil {
		return 0, err
	}
	account, err := tx.Account(user)
	if err != nil {
		return 0, err
	}
	return access.OfGrants(account.In(storeID)), nil
}

// Letter writes an invitation's mail, or returns nil if it no longer stands.
func (l *Links) Letter(tx *models.Tx, id int64) (*mail.Letter, error) {
	invitation, err := Standing(tx, id)
	if invitation == nil {
		return nil, err
	}
	return &mail.Letter{
		To:      invitation.Email,
		Subject: "You are invited to " + invitation.Store.Name,
		Opening: fmt.Sprintf("%s has invited you to the staff of %s, with the role %s.", invitation.Inviter.Email, invitation.Store.Name, invitation.Role.Name),
		Action:  "Accept the invitation",
		Link:    l.link(invitation, ""),
		Closing: "The link works until " + invitation.ExpiresAt.Format("2 January 2006") + ". If you did not expect it, ignore this mail.",
	}, nil
}

// Standing returns an invitation that can be accepted now, or nil.
func Standing(tx *models.Tx, id int64) (*models.Invitation, error) {
	invitation, err := tx.PendingInvitation(id)
	if invitation == nil {
		return nil, err
	}
	if backed, err := IsBacked(tx, invitation); !backed {
		return nil, err
	}
	return invitation, nil
}

// IsBacked reports whether the inviter could still grant the role. Otherwise someone who has been removed could come
// back by having invited another address of theirs, or gain what has since been added to the role.
func IsBacked(tx *models.Tx, invitation *models.Invitation) (bool, error) {
	held, err := heldBy(tx, invitation.StoreID, ids.User.Format(invitation.InviterID))
	return held.CanOffer(&invitation.Role), err
}

// Accept gives the role. The store must have been locked before Standing returned the invitation.
func Accept(ctx context.Context, tx *models.Tx, invitation *models.Invitation, user *models.User) error {
	invitation.Status = models.Accepted
	if err := tx.SaveInvitation(invitation); err != nil {
		return err
	}
	if err := tx.Assign(models.Assignment{UserID: user.ID, RoleID: invitation.RoleID}); err != nil {
		return err
	}
	event := audit.Event{Action: "invitation.accepted", Actor: audit.User(user), Target: audit.Invitation(invitation), Detail: invitation.Role.Name}
	return audit.Record(ctx, tx, invitation.StoreID, event)
}
