// Package account is what a signed-in user does to protect their own account: password, devices and second factor.
package account

import (
	"context"
	"fmt"

	"github.com/spree-auth-go/spree-auth/internal/access"
	"github.com/spree-auth-go/spree-auth/internal/audit"
	"github.com/spree-auth-go/spree-auth/internal/fault"
	"github.com/spree-auth-go/spree-auth/internal/ids"
	"github.com/spree-auth-go/spree-auth/internal/mfa"
	"github.com/spree-auth-go/spree-auth/internal/signin"
	"github.com/spree-auth-go/spree-auth/models"
)

// Service acts for the caller, who must be a user.
type Service struct {
	DB        *models.DB
	Passwords *signin.Passwords
	Codes     *mfa.Codes
}

// incorrect is a 422 and not a 401, on which Spree's SDK would refresh and send the wrong password again.
const incorrect = "is incorrect"

// reauthenticate checks the caller's password, within the login limits.
func (s *Service) reauthenticate(ctx context.Context, caller *access.Caller, field, typed string) (*models.Account, error) {
	checked, err := s.Passwords.Check(ctx, caller.Account.Email, typed)
	if fault.Is(err, fault.AuthenticationFailed) {
		return nil, fault.Invalid(field, incorrect)
	}
	return checked, err
}

func record(ctx context.Context, tx *models.Tx, user *models.User, action string) error {
	return audit.RecordForUser(ctx, tx, user, audit.Event{Action: action, Actor: audit.User(user)})
}

// ChangePassword sets a new password, and ends the user's other sessions.
func (s *Service) ChangePassword(ctx context.Context, caller *access.Caller, current string, chosen signin.NewPassword) error {
	checked, err := s.reauthenticate(ctx, caller, "current_password", current)
	if err != nil {
		return err
	}
	hash, err := s.Passwords.HashNew(ctx, new(fault.Fields), chosen)
	if err != nil {
		return err
	}
	return s.DB.Write(ctx, func(tx *models.Tx) error {
		user, err := tx.LockUser(checked.ID)
		if err != nil {
			return err
		}
		if user.PasswordVersion != checked.PasswordVersion {
			return fault.Invalid("current_password", incorrect)
		}
		if err := tx.SetPassword(user, hash, caller.Session.ID); err != nil {
			return err
		}
		return record(ctx, tx, user, "password.changed")
	})
}

// EndSession signs one of the user's devices out, which may be this one.
func (s *Service) EndSession(ctx context.Context, caller *access.Caller, id string) error {
	key, _ := ids.Session.Parse(id)
	return s.DB.Write(ctx, func(tx *models.Tx) error {
		ended, err := tx.EndSession(caller.Account.ID, key)
		if err != nil {
			return err
		}
		if !ended {
			return fault.NotFound("Session")
		}
		return recordRevoked(ctx, tx, caller, ids.Session.Format(key))
	})
}

// EndOtherSessions signs every other device out.
func (s *Service) EndOtherSessions(ctx context.Context, caller *access.Caller) error {
	return s.DB.Write(ctx, func(tx *models.Tx) error {
		count, err := tx.EndSessions(caller.Account.ID, caller.Session.ID)
		if err != nil || count == 0 {
			return err
		}
		return recordRevoked(ctx, tx, caller, fmt.Sprintf("all others (%d)", count))
	})
}

func recordRevoked(ctx context.Context, tx *models.Tx, caller *access.Caller, which string) error {
	return audit.RecordForUser(ctx, tx, &caller.Account.User, audit.Event{Action: "session.revoked", Actor: caller.Actor(), Detail: which})
}
