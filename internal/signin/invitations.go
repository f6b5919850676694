package signin

import (
	"cmp"
	"context"
	"errors"

	"github.com/spree-auth-go/spree-auth/internal/access"
	"github.com/spree-auth-go/spree-auth/internal/audit"
	"github.com/spree-auth-go/spree-auth/internal/fault"
	"github.com/spree-auth-go/spree-auth/internal/ids"
	"github.com/spree-auth-go/spree-auth/internal/invite"
	"github.com/spree-auth-go/spree-auth/internal/text"
	"github.com/spree-auth-go/spree-auth/models"
	"github.com/spree-auth-go/spree-auth/strategies"
)

var errNoInvitation = fault.New(fault.RecordNotFound, "Invitation not found, expired, or already accepted")

// Acceptance is someone taking up an invitation.
type Acceptance struct {
	ID, Token, OTP string
	NewPassword
	FirstName, LastName string
}

// Invitation returns the invitation that a link is for. It spends nothing.
func (s *Service) Invitation(ctx context.Context, id, token string) (*models.Invitation, error) {
	key, _ := ids.Invitation.Parse(id)
	return models.Get(ctx, s.DB, func(tx *models.Tx) (*models.Invitation, error) {
		invitation, _, err := s.Invitations.Open(tx, key, token)
		if invitation == nil {
			return nil, cmp.Or(err, error(errNoInvitation))
		}
		return invitation, nil
	})
}

// Accept gives an invitation's role to the account with its address, making one if there is none, and signs in.
func (s *Service) Accept(ctx context.Context, request Acceptance) (*Grant, error) {
	invitation, err := s.Invitation(ctx, request.ID, request.Token)
	if err != nil {
		return nil, err
	}
	if !s.Config.Login.Password {
		return nil, access.Denied("Passwords are turned off. Sign in through your provider with the invited address, which accepts the invitation.")
	}
	claim := s.newInvitee
	if invitation.InviteeExists {
		claim = s.existingInvitee
	}
	var grant *Grant
	claimInvitee, err := claim(ctx, invitation, request)
	if err == nil {
		grant, err = s.Finish(ctx, Proof{Provider: strategies.Email, OTP: request.OTP, StoreID: invitation.StoreID, Claim: func(tx *models.Tx) (*models.User, error) {
			return s.spendInvitation(ctx, tx, invitation, request.Token, claimInvitee)
		}})
	}
	return grant, s.recordOutcome(ctx, strategies.Email, invitation.Email, invitation.StoreID, err)
}

func (s *Service) spendInvitation(ctx context.Context, tx *models.Tx, invitation *models.Invitation, token string, claimInvitee Claim) (*models.User, error) {
	if err := tx.LockStore(invitation.StoreID); err != nil {
		return nil, err
	}
	invitation, provesEmail, err := s.Invitations.Open(tx, invitation.ID, token)
	if invitation == nil {
		return nil, cmp.Or(err, error(errNoInvitation))
	}
	user, err := claimInvitee(tx)
	if err != nil {
		return nil, err
	}
	if provesEmail && !user.EmailProved {
		user.EmailProved = true
		if err := tx.SaveUser(user); err != nil {
			return nil, err
		}
	}
	return user, invite.Accept(ctx, tx, invitation, user)
}

func (s *Service) existingInvitee(ctx context.Context, invitation *models.Invitation, request Acceptance) (Claim, error) {
	checked, err := s.Passwords.Check(ctx, invitation.Email, request.Password)
	if fault.Is(err, fault.AuthenticationFailed) {
		return nil, fault.New(fault.AuthenticationFailed, "Invalid password")
	}
	return func(tx *models.Tx) (*models.User, error) { return lockChecked(tx, checked) }, err
}

func (s *Service) newInvitee(ctx context.Context, invitation *models.Invitation, request Acceptance) (Claim, error) {
	if request.Password == "" {
		return nil, fault.New(fault.ParameterMissing, "Password is required to create your account")
	}
	var fields fault.Fields
	user := &models.User{
		Email:     invitation.Email,
		FirstName: text.OptionalName(&fields, "first_name", request.FirstName),
		LastName:  text.OptionalName(&fields, "last_name", request.LastName),
	}
	var err error
	user.PasswordDigest, err = s.Passwords.HashNew(ctx, &fields, request.NewPassword)
	return func(tx *models.Tx) (*models.User, error) {
		err := tx.CreateUser(user)
		if errors.Is(err, models.ErrTaken) {
			return nil, fault.Invalid("email", "has an account by now; accept again with its password")
		} else if err != nil {
			return nil, err
		}
		return user, audit.Record(ctx, tx, invitation.StoreID, audit.Event{Action: "staff.created", Actor: audit.User(user), Target: audit.User(user)})
	}, err
}
