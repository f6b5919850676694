package signin

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/spree-auth-go/spree-auth/internal/audit"
	"github.com/spree-auth-go/spree-auth/internal/config"
	"github.com/spree-auth-go/spree-auth/internal/fault"
	"github.com/spree-auth-go/spree-auth/internal/text"
	"github.com/spree-auth-go/spree-auth/internal/throttle"
	"github.com/spree-auth-go/spree-auth/internal/visit"
	"github.com/spree-auth-go/spree-auth/models"
	"github.com/spree-auth-go/spree-auth/strategies"
)

// providerWait is the deadline that a strategy gets, for all its calls together.
const providerWait = 8 * time.Second

// Login is a login body, with what came beside it.
type Login struct {
	Provider string
	Fields   strategies.Fields
	// StoreID is the key's store, or zero. Browser is the cookie from Begin, or empty.
	StoreID int64
	Browser string
}

// Login hands the fields to the provider's strategy, and signs in whom it proves.
func (s *Service) Login(ctx context.Context, login Login) (*Grant, error) {
	strategy, registered := s.Strategies[login.Provider]
	if !registered {
		return nil, UnknownProvider(login.Provider)
	}
	request := strategies.Request{Fields: login.Fields, Addr: visit.From(ctx).Addr}
	ask := func(ctx context.Context) (strategies.Identity, error) { return strategy.Authenticate(ctx, request) }
	switch {
	case login.Provider == strategies.Email:
		return s.passwordLogin(ctx, ask, login.Fields, login.StoreID)
	case s.Config.Provider(login.Provider).Type == config.SAML:
		ask = s.relayedSAML(login, ask)
	}
	return s.externalLogin(ctx, login.Provider, ask, login.StoreID)
}

// UnknownProvider refuses a provider key that has no strategy.
func UnknownProvider(provider string) error {
	return fault.New(fault.InvalidProvider, "Unsupported authentication provider: "+text.Clip(provider, 64))
}

// question is a call into a strategy.
type question func(ctx context.Context) (strategies.Identity, error)

func (s *Service) passwordLogin(ctx context.Context, ask question, fields strategies.Fields, storeID int64) (grant *Grant, err error) {
	checked := &models.Account{}
	if _, err = ask(context.WithValue(ctx, checkedKey{}, checked)); err == nil {
		proof := Proof{Provider: strategies.Email, OTP: fields.String("otp"), StoreID: storeID, Account: checked}
		if checked.TOTPEnabled {
			// No code may be asked for, or spent, on an account that has changed since.
			proof.Claim = func(tx *models.Tx) (*models.User, error) { return lockChecked(tx, checked) }
		}
		grant, err = s.Finish(ctx, proof)
	}
	return grant, s.recordOutcome(ctx, strategies.Email, fields.String("email"), storeID, err)
}

func (s *Service) externalLogin(ctx context.Context, provider string, ask question, storeID int64) (*Grant, error) {
	identity, err := s.askProvider(ctx, provider, ask)
	if err != nil {
		return nil, s.recordOutcome(ctx, provider, "", storeID, err)
	}
	grant, err := s.Finish(ctx, Proof{
		Provider: provider,
		StoreID:  storeID,
		Claim:    func(tx *models.Tx) (*models.User, error) { return s.claimIdentity(ctx, tx, provider, identity) },
	})
	return grant, s.recordOutcome(ctx, provider, identity.Email, storeID, err)
}

// askProvider counts a refusal against the address, and tells it from a provider that could not be asked.
func (s *Service) askProvider(ctx context.Context, provider string, ask question) (strategies.Identity, error) {
	attempt := s.Limits.Attempt(ctx, throttle.Login, "")
	if err := attempt.Check(ctx); err != nil {
		return strategies.Identity{}, err
	}
	ctx, cancel := context.WithTimeout(ctx, providerWait)
	defer cancel()
	identity, err := ask(ctx)
	if err == nil {
		return identity, nil
	}
	err = fmt.Errorf("provider %s: %w", provider, err)
	if errors.Is(err, strategies.ErrRefused) {
		if err := attempt.Count(ctx); err != nil {
			return strategies.Identity{}, err
		}
		err = errRefused.Because(err)
	}
	return strategies.Identity{}, err
}

// recordOutcome counts a sign-in, adds a refused one to the audit trail, and returns the error to answer with.
func (s *Service) recordOutcome(ctx context.Context, provider, email string, storeID int64, outcome error) error {
	s.Metrics.Login(provider, outcome)
	if !fault.Is(outcome, fault.AuthenticationFailed) && !fault.Is(outcome, fault.AccountNotProvisioned) {
		return outcome
	}
	err := s.DB.Write(ctx, func(tx *models.Tx) error {
		user, err := tx.UserByEmail(email)
		if err != nil {
			return err
		}
		// The same statements run for an unknown email, which is never stored: it may be a mistyped password.
		if user == nil {
			user = &models.User{}
		}
		account, err := tx.Account(user)
		if err != nil {
			return err
		}
		if storeID, err = chooseStore(tx, storeID, account.Grants); err != nil {
			return err
		}
		event := audit.Event{Action: "login.failed", Actor: audit.Anonymous, Provider: provider, Detail: string(fault.From(outcome).Code)}
		// A store's trail does not tell who works in other stores.
		if len(account.In(storeID)) > 0 {
			event.Target = audit.User(user)
		}
		return audit.Record(ctx, tx, storeID, event)
	})
	if err != nil {
		return err
	}
	return outcome
}
