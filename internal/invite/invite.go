// Package invite holds what the staff routes and the sign-in path both know of an invitation: its links, whether it
// still stands, and what accepting it does.
package invite

import (
	"context"
	"fmt"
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

// Links derives an invitation's two links. Staff can copy one, so only the other, which is mailed, proves the address.
type Links struct {
	Config *config.Config
	Key    secret.Key
}

const copied, mailed = "copied", "mailed"

func (l *Links) token(invitation *models.Invitation, kind string) string {
	return l.Key.Token(kind + " " + invitation.Salt)
}

func (l *Links) link(invitation *models.Invitation, kind string) string {
	return l.Config.PageURL("/accept-invitation/" + ids.Invitation.Format(invitation.ID) + "?token=" + l.token(invitation, kind))
}

// Copyable returns the link that a caller may pass on, or nil: whoever has it can take the role.
func (l *Links) Copyable(invitation *models.Invitation, caller *access.Caller) *string {
	if invitation.Status != models.Pending || !caller.Held.CanOffer(&invitation.Role) {
		return nil
	}
	return new(l.link(invitation, copied))
}

// Check reports whether a token is one of the invitation's, and whether it is the mailed one.
func (l *Links) Check(invitation *models.Invitation, token string) (genuine, provesEmail bool) {
	provesEmail = secret.Equal(token, l.token(invitation, mailed))
	return provesEmail || secret.Equal(token, l.token(invitation, copied)), provesEmail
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
		Link:    l.link(invitation, mailed),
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
// back through a link that they kept, or gain what has since been added to the role.
func IsBacked(tx *models.Tx, invitation *models.Invitation) (bool, error) {
	inviter, err := tx.Account(&invitation.Inviter)
	if err != nil {
		return false, err
	}
	return inviter.DisabledAt == nil && access.OfGrants(inviter.In(invitation.StoreID)).CanOffer(&invitation.Role), nil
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
