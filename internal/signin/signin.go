// Package signin is the one path from a proved identity to a session, and the life of that session.
package signin

import (
	"context"
	"errors"
	"log/slog"
	"slices"
	"time"

	"github.com/spree-auth-go/spree-auth/internal/access"
	"github.com/spree-auth-go/spree-auth/internal/audit"
	"github.com/spree-auth-go/spree-auth/internal/clock"
	"github.com/spree-auth-go/spree-auth/internal/config"
	"github.com/spree-auth-go/spree-auth/internal/fault"
	"github.com/spree-auth-go/spree-auth/internal/invite"
	"github.com/spree-auth-go/spree-auth/internal/mail"
	"github.com/spree-auth-go/spree-auth/internal/metrics"
	"github.com/spree-auth-go/spree-auth/internal/mfa"
	"github.com/spree-auth-go/spree-auth/internal/secret"
	"github.com/spree-auth-go/spree-auth/internal/throttle"
	"github.com/spree-auth-go/spree-auth/internal/token"
	"github.com/spree-auth-go/spree-auth/internal/visit"
	"github.com/spree-auth-go/spree-auth/models"
	"github.com/spree-auth-go/spree-auth/strategies"
)

// Service signs people in and out.
type Service struct {
	Config     *config.Config
	DB         *models.DB
	Clock      clock.Clock
	Log        *slog.Logger
	Metrics    *metrics.Metrics
	Strategies strategies.Map
	Limits     *throttle.Limits
	JWTs       *token.JWTs
	RefreshKey secret.Key
	// FlowKey seals what a browser's sign-in keeps between its two requests.
	FlowKey     secret.Key
	ResetKey    secret.Key
	Codes       *mfa.Codes
	Passwords   *Passwords
	Invitations *invite.Links
	Outbox      *mail.Outbox
}

// Grant is what a sign-in or a refresh gives.
type Grant struct {
	JWT, RefreshToken string
	// Lifetime is how long the refresh token lasts if it is not used.
	Lifetime  time.Duration
	Account   *models.Account
	StoreID   int64
	MustEnrol bool
}

// Proof is a way in that has done its own checking.
type Proof struct {
	Provider string
	// StoreID is the store of the session, or zero for the user's usual one.
	StoreID int64
	// Claim finds the user. Without one, Account is taken as it was read, which suits a way in that spends nothing.
	Claim   Claim
	Account *models.Account
	// OTP is the code of a second factor, which every way in by password needs if the account has one.
	OTP string
}

// Claim returns the user, from LockUser or newly made. It runs in the sign-in's transaction, so whatever it spends or
// changes is undone if a later check refuses.
type Claim func(tx *models.Tx) (*models.User, error)

// Finish ends every way in, so that none can forget a check.
func (s *Service) Finish(ctx context.Context, proof Proof) (*Grant, error) {
	if err := s.JWTs.Sync(ctx); err != nil {
		return nil, err
	}
	grant, err := s.finish(ctx, proof, 0)
	pending, needsCode := errors.AsType[codeNeeded](err)
	if !needsCode {
		return grant, err
	}
	// The first try has been rolled back, so a reset or invitation is unspent. The code is checked in a transaction
	// of its own, which commits a failure too.
	if mfa.IsBlank(proof.OTP) {
		return nil, fault.New(fault.MFARequired, "A one-time code is required")
	}
	err = s.Codes.Spend(ctx, pending.userID, proof.OTP, func(*models.Tx, *models.User) error { return nil })
	if errors.Is(err, mfa.ErrWrongCode) {
		return nil, fault.New(fault.AuthenticationFailed, "Invalid one-time code")
	} else if err != nil {
		return nil, err
	}
	return s.finish(ctx, proof, pending.userID)
}

type codeNeeded struct{ userID int64 }

func (codeNeeded) Error() string { return "the account has a second factor" }

// finish takes the id of the user whose code has been checked, or zero.
func (s *Service) finish(ctx context.Context, proof Proof, codeCheckedFor int64) (_ *Grant, err error) {
	var account *models.Account
	var session *models.Session
	admit := func(tx *models.Tx) (err error) {
		if account, err = admitted(tx, proof, codeCheckedFor); err == nil {
			session, err = s.newSession(ctx, tx, account, proof)
		}
		return err
	}
	start := func(tx *models.Tx) error { return s.startSession(ctx, tx, &account.User, session) }

	if proof.Claim != nil {
		err = s.DB.Write(ctx, func(tx *models.Tx) error {
			if err := admit(tx); err != nil {
				return err
			}
			return start(tx)
		})
	} else if err = s.DB.Read(ctx, admit); err == nil {
		// Nothing holds the user's lock, so storing the session is what notices a reset that has raced this login.
		err = s.DB.WriteTogether(ctx, start)
	}
	if models.IsUserChanged(err) {
		return nil, refusalOf(proof.Provider).Because(errUserChanged)
	} else if err != nil {
		return nil, err
	}
	return s.grant(account, session)
}

// admitted returns the account of a proof, unless it is disabled or its second factor is yet to be checked.
func admitted(tx *models.Tx, proof Proof, codeCheckedFor int64) (*models.Account, error) {
	if proof.Claim == nil {
		return proof.Account, checkUser(&proof.Account.User, proof.Provider, codeCheckedFor)
	}
	user, err := proof.Claim(tx)
	if err == nil {
		err = checkUser(user, proof.Provider, codeCheckedFor)
	}
	if err != nil {
		return nil, err
	}
	return tx.Account(user)
}

func checkUser(user *models.User, provider string, codeCheckedFor int64) error {
	if user.DisabledAt != nil {
		return refusalOf(provider).Because(errors.New("the account is disabled"))
	}
	if provider == strategies.Email && user.TOTPEnabled && user.ID != codeCheckedFor {
		return codeNeeded{user.ID}
	}
	return nil
}

func (s *Service) newSession(ctx context.Context, tx *models.Tx, account *models.Account, proof Proof) (*models.Session, error) {
	storeID, err := chooseStore(tx, proof.StoreID, account.Grants)
	from := visit.From(ctx)
	return &models.Session{
		StoreID: storeID, Provider: proof.Provider, Generation: 1, Address: from.Address(), UserAgent: from.UserAgent,
		CreatedAt: tx.Now, RotatedAt: tx.Now, ExpiresAt: s.expiry(tx.Now, tx.Now),
	}, err
}

// startSession only writes, so that WriteTogether can run it.
func (s *Service) startSession(ctx context.Context, tx *models.Tx, user *models.User, session *models.Session) error {
	if err := tx.CreateSession(user, session); err != nil {
		return err
	}
	if err := s.Limits.SignedIn(ctx, tx, user.Email); err != nil {
		return err
	}
	party := audit.User(user)
	return audit.Record(ctx, tx, session.StoreID, audit.Event{Action: "login.succeeded", Actor: party, Target: party, Provider: session.Provider})
}

// chooseStore takes the store that was asked for, else the default store if the user belongs to it, else their first.
func chooseStore(tx *models.Tx, requested int64, grants []models.Grant) (int64, error) {
	if requested != 0 {
		return requested, nil
	}
	fallback, err := tx.DefaultStore()
	if err != nil {
		return 0, err
	}
	storeIDs := make([]int64, len(grants))
	for i, grant := range grants {
		storeIDs[i] = grant.StoreID
	}
	if len(storeIDs) == 0 || slices.Contains(storeIDs, fallback.ID) {
		return fallback.ID, nil
	}
	return slices.Min(storeIDs), nil
}

// expiry is the earlier of the idle and the absolute end of a session.
func (s *Service) expiry(createdAt, now time.Time) time.Time {
	return now.Add(min(s.Config.Refresh.TTL, createdAt.Add(s.Config.Refresh.MaxAge).Sub(now)))
}

func (s *Service) grant(account *models.Account, session *models.Session) (*Grant, error) {
	mustEnrol := access.MustEnrol(s.Config.MFA, session, &account.User)
	jwt, err := s.JWTs.Issue(token.Subject{UserID: account.ID, SessionID: session.ID, MustEnrol: mustEnrol})
	if err != nil {
		return nil, err
	}
	return &Grant{
		JWT:          jwt,
		RefreshToken: token.Refresh{SessionID: session.ID, Generation: session.Generation}.Seal(s.RefreshKey),
		Lifetime:     session.ExpiresAt.Sub(s.Clock.Now()),
		Account:      account,
		StoreID:      session.StoreID,
		MustEnrol:    mustEnrol,
	}, nil
}

// The refusals say no more than the caller already knows.
var (
	// ErrWrongPassword also answers an unknown email and a disabled account.
	ErrWrongPassword = fault.New(fault.AuthenticationFailed, "Invalid email or password")
	errRefused       = fault.New(fault.AuthenticationFailed, "Authentication failed")
)

var errUserChanged = errors.New("the account changed while its password was being checked")

func refusalOf(provider string) *fault.Error {
	if provider == strategies.Email {
		return ErrWrongPassword
	}
	return errRefused
}
