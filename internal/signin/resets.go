package signin

import (
	"cmp"
	"context"
	"fmt"
	"net/url"
	"strconv"
	"strings"
	"time"

	"github.com/spree-auth-go/spree-auth/internal/audit"
	"github.com/spree-auth-go/spree-auth/internal/fault"
	"github.com/spree-auth-go/spree-auth/internal/mail"
	"github.com/spree-auth-go/spree-auth/internal/secret"
	"github.com/spree-auth-go/spree-auth/internal/text"
	"github.com/spree-auth-go/spree-auth/internal/throttle"
	"github.com/spree-auth-go/spree-auth/internal/weburl"
	"github.com/spree-auth-go/spree-auth/models"
	"github.com/spree-auth-go/spree-auth/strategies"
)

const resetLifetime = 15 * time.Minute

var errResetToken = fault.New(fault.ResetTokenInvalid, "Password reset token is invalid or has expired.")

// RequestReset queues a reset mail without looking for the account, so nothing about the answer can depend on it.
func (s *Service) RequestReset(ctx context.Context, email, page string) error {
	if err := checkLengths(email, ""); err != nil {
		return err
	}
	if address, ok := weburl.Parse(page); !ok || !s.Config.Trusts(weburl.Origin(address)) {
		page = ""
	}
	return s.DB.Write(ctx, func(tx *models.Tx) error {
		if err := s.Limits.Attempt(ctx, throttle.Reset, email).CountIn(tx); err != nil {
			return err
		}
		return s.Outbox.Queue(tx, mail.Job{Email: text.Email(email), Page: page})
	})
}

// Compose is the outbox's mail.Composer.
func (s *Service) Compose(tx *models.Tx, job mail.Job) (*mail.Letter, error) {
	if job.Invitation != 0 {
		return s.Invitations.Letter(tx, job.Invitation)
	}
	user, err := tx.UserByEmail(job.Email)
	if !s.canReset(user) {
		return nil, err
	}
	link, err := url.Parse(cmp.Or(job.Page, s.Config.PageURL("/reset-password")))
	if err != nil {
		return nil, err
	}
	query := link.Query()
	query.Set("token", s.resetToken(user, tx.Now.Add(resetLifetime).Unix()))
	link.RawQuery = query.Encode()
	return &mail.Letter{
		To:      user.Email,
		Subject: "Reset your password",
		Opening: "Someone asked to reset the password of the staff account " + user.Email + ".",
		Action:  "Choose a new password",
		Link:    link.String(),
		Closing: "The link works once, for 15 minutes. If it was not you, ignore this mail: your password stays as it is.",
	}, nil
}

// canReset is false for an account that signs in through a provider alone: a password would be a way round it.
func (s *Service) canReset(user *models.User) bool {
	return s.Config.Login.Password && user != nil && user.DisabledAt == nil && user.PasswordDigest != ""
}

// resetToken is not stored. It covers the password's version, so any new password spends it.
func (s *Service) resetToken(user *models.User, expires int64) string {
	public := fmt.Sprintf("%d-%d-", user.ID, expires)
	return public + s.ResetKey.Token(fmt.Sprint(public, user.PasswordVersion, " ", user.CreatedAt.UnixMilli(), " ", user.EmailKey))
}

// resetUser returns the account that a token is good for, as load reads it.
func (s *Service) resetUser(token string, load func(id int64) (*models.User, error)) (*models.User, error) {
	parts := append(strings.SplitN(token, "-", 3), "", "")
	id, _ := strconv.ParseInt(parts[0], 10, 64)
	expires, _ := strconv.ParseInt(parts[1], 10, 64)
	user, err := load(id)
	if err != nil {
		return nil, err
	}
	if !s.canReset(user) || s.Clock.Now().Unix() >= expires || !secret.Equal(token, s.resetToken(user, expires)) {
		return nil, errResetToken
	}
	return user, nil
}

// Reset is someone following a reset link.
type Reset struct {
	Token, OTP string
	NewPassword
	StoreID int64
}

// Reset sets the password, ends every session and starts a new one.
func (s *Service) Reset(ctx context.Context, request Reset) (*Grant, error) {
	owner, err := models.Get(ctx, s.DB, func(tx *models.Tx) (*models.User, error) { return s.resetUser(request.Token, tx.User) })
	if err != nil {
		return nil, err
	}
	hash, err := s.Passwords.HashNew(ctx, new(fault.Fields), request.NewPassword)
	if err != nil {
		return nil, err
	}
	grant, err := s.Finish(ctx, Proof{Provider: strategies.Email, OTP: request.OTP, StoreID: request.StoreID, Claim: func(tx *models.Tx) (*models.User, error) {
		user, err := s.resetUser(request.Token, tx.LockUser)
		if err != nil {
			return nil, err
		}
		user.EmailProved = true
		if err := tx.SetPassword(user, hash, 0); err != nil {
			return nil, err
		}
		return user, audit.RecordForUser(ctx, tx, user, audit.Event{Action: "password.reset", Actor: audit.User(user)})
	}})
	return grant, s.recordOutcome(ctx, strategies.Email, owner.Email, request.StoreID, err)
}
