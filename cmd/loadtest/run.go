package main

import (
	"errors"
	"fmt"
	"runtime"
	"strings"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/spree-auth-go/spree-auth/internal/secret"
	"github.com/spree-auth-go/spree-auth/internal/testdb"
)

const (
	floodClients = 64
	mobClients   = 1000
)

// limits are what the machine can do at all, in the same run. Zero is a limit that does not apply.
type limits struct{ hashes, selects, updates float64 }

func (b *bench) run() (err error) {
	fmt.Printf("%d cores, %d connections, %v for each figure\n", runtime.NumCPU(), b.clients, b.duration)
	var most limits
	if b.includes("postgres") || len(b.peers) > 0 {
		if most.selects, most.updates, err = b.measureDatabase(); err != nil {
			return err
		}
	}
	for _, engine := range []string{"postgres", "sqlite"} {
		if b.includes(engine) {
			fmt.Printf("\nspree-auth on %s, bcrypt %d\n", engine, bcryptCost)
			ours := setup{postgres: engine == "postgres", algorithm: "bcrypt", accounts: b.clients + floodClients}
			err = errors.Join(err, b.withServer(ours, func(s service) error { return b.measure(s, most, engine == "postgres") }))
		}
	}
	for _, p := range b.peers {
		fmt.Printf("\n%s\n", p.name)
		_, onPostgres := p.driver.(supabase)
		err = errors.Join(err, b.measure(service{url: p.url, pid: p.pid, driver: p.driver, prefix: strings.ToLower(secret.Token()[:8])}, most, onPostgres))
	}
	if b.includes("argon2id") {
		fmt.Println("\nspree-auth on postgres, argon2id")
		err = errors.Join(err, b.withServer(setup{postgres: true, algorithm: "argon2id", accounts: mobClients}, b.measureArgon))
	}
	if b.includes("scale") {
		err = errors.Join(err, b.measureScale("postgres"), b.measureScale("sqlite"))
	}
	return err
}

func (b *bench) measureDatabase() (selects, updates float64, err error) {
	cluster, err := testdb.NewCluster(b.ctx)
	if err != nil {
		return 0, 0, err
	}
	selects, updates, err = b.databaseLimits(cluster.URL)
	return selects, updates, errors.Join(err, cluster.Remove())
}

func show(name string, value, limit float64, limitName string) {
	fmt.Printf("  %-34s %9.1f", name, value)
	if limit > 0 {
		fmt.Printf("   %3.0f%% of %.1f (%s)", 100*value/limit, limit, limitName)
	}
	fmt.Println()
}

// connect returns clients for the accounts numbered from first, signed up and, if wanted, signed in.
func (b *bench) connect(s service, first, count int, signIn bool) ([]*client, error) {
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

// rates are the three things that a login service does, each per second.
type rates struct{ logins, rotations, reads float64 }

func (b *bench) rates(s service, clients []*client) (r rates, err error) {
	rate := func(step func(*client) error) float64 {
		result, failure := loop(b.ctx, clients, b.duration, step)
		err = errors.Join(err, failure)
		return result.perSecond
	}
	r.logins = rate(s.driver.login)
	if rotating, rotates := s.driver.(rotator); rotates {
		r.rotations = rate(rotating.refresh)
	}
	r.reads = rate(s.driver.currentUser)
	return r, err
}

func (b *bench) measure(s service, most limits, onPostgres bool) (err error) {
	if !onPostgres {
		most = limits{}
	}
	// The hash limit is taken beside each service, since a shared machine's speed drifts. That is also its time to idle.
	if most.hashes, err = b.hashLimit("bcrypt"); err != nil {
		return err
	}
	idle := memory(s.pid, "VmRSS")
	all, err := b.connect(s, 0, b.clients+floodClients, true)
	if err != nil {
		return err
	}
	defer disconnect(all)
	clients, flood := all[:b.clients], all[b.clients:]
	r, err := b.rates(s, clients)
	if err != nil {
		return err
	}
	show("logins/s", r.logins, most.hashes, "hash alone")
	if r.rotations > 0 {
		show("rotations/s", r.rotations, most.updates, "pgbench update")
	}
	show("current user/s", r.reads, most.selects, "pgbench select")

	flooded := make(chan error)
	go func() {
		_, err := loop(b.ctx, flood, b.duration+time.Second, s.driver.login)
		flooded <- err
	}()
	time.Sleep(time.Second)
	beside, err := loop(b.ctx, clients, b.duration, s.driver.currentUser)
	if err = errors.Join(err, <-flooded); err != nil {
		return err
	}
	show("its p99 in a login flood, ms", beside.p99.Seconds()*1000, 0, "")
	show("memory idle, MiB", idle, 0, "")
	show("memory at peak, MiB", memory(s.pid, "VmHWM"), 0, "")
	return nil
}

func (b *bench) measureArgon(s service) error {
	limit, err := b.hashLimit("argon2id")
	if err != nil {
		return err
	}
	mob, err := b.connect(s, 0, mobClients, false)
	if err != nil {
		return err
	}
	defer disconnect(mob)
	calm, err := loop(b.ctx, mob[:b.clients], b.duration, s.driver.login)
	if err != nil {
		return err
	}
	show("logins/s", calm.perSecond, limit, "hash alone")
	flooded, err := loop(b.ctx, mob, b.duration, s.driver.login)
	show("logins/s from 1,000 clients", flooded.perSecond, limit, "hash alone")
	show("  503s among them", float64(flooded.busy), 0, "")
	show("  memory at peak, MiB", memory(s.pid, "VmHWM"), 0, "")
	return err
}

func (b *bench) measureScale(engine string) error {
	var measured [2]rates
	for i, accounts := range []int{10_000, 100_000} {
		err := b.withServer(setup{postgres: engine == "postgres", algorithm: "bcrypt", accounts: accounts, sessions: 10 * accounts}, func(s service) error {
			clients, err := b.connect(s, accounts/2, b.clients, true)
			if err == nil {
				defer disconnect(clients)
				measured[i], err = b.rates(s, clients)
			}
			return err
		})
		if err != nil {
			return err
		}
	}
	fmt.Printf("\nspree-auth on %s, with 100,000 accounts and 1,000,000 sessions\n", engine)
	show("logins/s", measured[1].logins, measured[0].logins, "with a tenth")
	show("rotations/s", measured[1].rotations, measured[0].rotations, "with a tenth")
	show("current user/s", measured[1].reads, measured[0].reads, "with a tenth")
	return nil
}
