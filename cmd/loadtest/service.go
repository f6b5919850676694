package main

import (
	"errors"
	"runtime"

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

	// Each is a rate per second. hashes is that of the hash alone, measured beside logins.
	logins, hashes, rotations, reads float64
}

// turns is how many pieces a figure is measured in. A shared machine's speed drifts, so whatever is compared takes turns.
const turns = 5

// measureInTurns measures logins, the hash alone unless algorithm is empty, and if sessions is set, the other two rates.
func (b *bench) measureInTurns(services []*service, algorithm string, sessions bool) (err error) {
	for _, s := range services {
		if s.clients, err = b.connect(s, 0, b.clients, true); err != nil {
			return err
		}
	}
	add := func(total *float64, r result, failure error) {
		*total, err = *total+r.perSecond/turns, errors.Join(err, failure)
	}
	rate := func(total *float64, s *service, step func(*client) error) {
		r, failure := loop(b.ctx, s.clients, b.duration/turns, step)
		add(total, r, failure)
	}
	for turn := 0; turn < turns && err == nil; turn++ {
		for _, s := range services {
			if algorithm != "" {
				r, failure := b.hashAlone(algorithm, b.duration/turns)
				add(&s.hashes, r, failure)
			}
			rate(&s.logins, s, s.driver.login)
		}
		for _, s := range services {
			if rotating, rotates := s.driver.(rotator); rotates && sessions {
				rate(&s.rotations, s, rotating.refresh)
			}
		}
		for i := 0; sessions && i < len(services); i++ {
			rate(&services[i].reads, services[i], services[i].driver.currentUser)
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
