package app

import (
	"errors"
	"fmt"

	"github.com/spree-auth-go/spree-auth/internal/config"
	"github.com/spree-auth-go/spree-auth/internal/signin"
	"github.com/spree-auth-go/spree-auth/strategies"
)

// Strategies returns the strategy map: the password, the configured providers and the custom ones.
func (a *App) Strategies() (strategies.Map, error) {
	all := strategies.Map{}
	if a.Config.Login.Password {
		all[strategies.Email] = a.passwords()
	}
	var problems []error
	for key, strategy := range a.custom {
		if problem := config.ProviderKeyProblem(key); problem != "" {
			problems = append(problems, fmt.Errorf("the key of the custom strategy %q %s", key, problem))
		} else if strategy == nil {
			problems = append(problems, fmt.Errorf("the custom strategy %q is nil", key))
		}
		all[key] = strategy
	}
	return all, errors.Join(problems...)
}

func (a *App) passwords() *signin.Passwords {
	return &signin.Passwords{DB: a.DB, Hasher: a.Hasher, Limits: a.limits}
}
