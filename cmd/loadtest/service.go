package main

import (
	"errors"
	"runtime"
	"time"

	"golang.org/x/sync/errgroup"
)

// service is a running login service, ours or a peer, and what has been measured of it.
type service struct {
	name, url string
	pid       int
	postgres  bool
	driver    driver
	// prefix starts the emails of the accounts that clients use.
	prefix  string
	clients []*client

	// Each is a rate per second. hashes are those of the limits, measured beside logins.
	logins, rotations, reads float64
	hashes                   []float64
}

// turns is how many pieces a figure is measured in. A shared machine's speed drifts, so whatever is compared takes turns.
const turns = 10

// loginStretch makes logins run longer than the rest. A piece ends with one core waiting for the other's last hash,
// which in a short piece is a loss that a running server does not have.
const loginStretch = 5

// measureInTurns measures logins beside each of the limits, and if sessions is set, the other two rates.
func (b *bench) measureInTurns(services []*service, sessions bool, limits ...hash) (err error) {
	piece, loginPiece := b.duration/turns, b.duration/turns
	if len(limits) > 0 {
		loginPiece *= loginStretch
	}
	for _, s := range services {
		s.hashes = make([]float64, len(limits))
		if s.clients, err = b.connect(s, 0, b.clients, true); err != nil {
			return err
		}
	}
	add := func(total *float64, r result, failure error) {
		*total, err = *total+r.perSecond/turns, errors.Join(err, failure)
	}
	rate := func(total *float64, s *service, piece time.Duration, step func(*client) error) {
		r, failure := loop(b.ctx, s.clients, piece, step)
		add(total, r, failure)
	}
	for turn := 0; turn < turns && err == nil; turn++ {
		for _, s := range services {
			for i, limit := range limits {
				r, failure := b.hashAlone(limit, loginPiece)
				add(&s.hashes[i], r, failure)
			}
			rate(&s.logins, s, loginPiece, s.driver.login)
		}
		// A service's reads follow its own rotations, so that what its database still has to write falls on no other.
		for i := 0; sessions && i < len(services); i++ {
			s := services[i]
			if rotating, rotates := s.driver.(rotator); rotates {
				rate(&s.rotations, s, piece, rotating.refresh)
			}
			rate(&s.reads, s, piece, s.driver.currentUser)
		}
	}
	return err
}

// connect returns clients for the accounts numbered from first, signed up and, if wanted, signed in.
func (b *bench) connect(s *service, first, count int, signIn bool) ([]*client, error) {
	clients := make([]*client, count)
	var group errgroup.Group
	group.SetLimit(runtime.NumCPU())
	for i := range clients {
		group.Go(func() (err error) {
			if clients[i], err = newClient(s.url, email(s.prefix, first+i)); err == nil {
				err = s.driver.signUp(clients[i])
			}
			if err == nil && signIn {
				err = s.driver.login(clients[i])
			}
			return err
		})
	}
	return clients, group.Wait()
}

func disconnect(clients []*client) {
	for _, c := range clients {
		c.close()
	}
}
