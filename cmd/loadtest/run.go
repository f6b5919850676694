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
type limits struct{ selects, updates float64 }

func (b *bench) run() (err error) {
	fmt.Printf("%d cores, %d connections, %v for each figure\n", runtime.NumCPU(), b.clients, b.duration)
	if b.includes("idle") {
		if err := b.measureIdle(); err != nil {
			return err
		}
	}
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

// measureIdle reads every service's memory at one moment, before any has had a request. It waits first, because Go
// takes a while to give back what a program used in starting.
func (b *bench) measureIdle() error {
	return b.withServer(setup{postgres: true, algorithm: "argon2id"}, func(onPostgres service) error {
		return b.withServer(setup{algorithm: "argon2id"}, func(onSQLite service) error {
			select {
			case <-time.After(6 * b.duration):
			case <-b.ctx.Done():
			}
			fmt.Println("\nmemory idle, MiB")
			ours := []*peer{{name: "spree-auth on postgres", pid: onPostgres.pid}, {name: "spree-auth on sqlite", pid: onSQLite.pid}}
			for _, p := range append(ours, b.peers...) {
				fmt.Printf("  %-34s %9.1f   of which %.1f is not the program's file\n", p.name, memory(p.pid, "VmRSS"), memory(p.pid, "RssAnon"))
			}
			return nil
		})
	})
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

// sessionRates are what a service does each second for those who are signed in. One that does not rotate has zero.
func (b *bench) sessionRates(s service, clients []*client) (rotations, reads float64, err error) {
	var rotated result
	if rotating, rotates := s.driver.(rotator); rotates {
		if rotated, err = loop(b.ctx, clients, b.duration, rotating.refresh); err != nil {
			return 0, 0, err
		}
	}
	read, err := loop(b.ctx, clients, b.duration, s.driver.currentUser)
	return rotated.perSecond, read.perSecond, err
}

// showLogins takes turns at measuring the service and the hash alone, since a shared machine's speed drifts.
func (b *bench) showLogins(s service, clients []*client, algorithm string) error {
	const turns = 4
	var logins, hashes float64
	for range turns {
		alone, hashErr := b.hashLimit(algorithm, b.duration/turns*2)
		served, err := loop(b.ctx, clients, b.duration/turns*2, s.driver.login)
		if err = errors.Join(hashErr, err); err != nil {
			return err
		}
		logins, hashes = logins+served.perSecond/turns, hashes+alone/turns
	}
	show("logins/s", logins, hashes, "hash alone")
	return nil
}

func (b *bench) measure(s service, most limits, onPostgres bool) (err error) {
	if !onPostgres {
		most = limits{}
	}
	all, err := b.connect(s, 0, b.clients+floodClients, true)
	if err != nil {
		return err
	}
	defer disconnect(all)
	clients, flood := all[:b.clients], all[b.clients:]
	if err := b.showLogins(s, clients, "bcrypt"); err != nil {
		return err
	}
	rotations, reads, err := b.sessionRates(s, clients)
	if err != nil {
		return err
	}
	if rotations > 0 {
		show("rotations/s", rotations, most.updates, "pgbench update")
	}
	show("current user/s", reads, most.selects, "pgbench select")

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
	show("memory at peak, MiB", memory(s.pid, "VmHWM"), 0, "")
	return nil
}

func (b *bench) measureArgon(s service) error {
	mob, err := b.connect(s, 0, mobClients, false)
	if err != nil {
		return err
	}
	defer disconnect(mob)
	if err := b.showLogins(s, mob[:b.clients], "argon2id"); err != nil {
		return err
	}
	flooded, err := loop(b.ctx, mob, b.duration, s.driver.login)
	show("logins/s from 1,000 clients", flooded.perSecond, 0, "")
	show("  503s among them", float64(flooded.busy), 0, "")
	show("  memory at peak, MiB", memory(s.pid, "VmHWM"), 0, "")
	return err
}

// measureScale runs both sizes at once and measures them in turns, for the same reason as showLogins.
func (b *bench) measureScale(engine string) error {
	size := func(accounts int) setup {
		return setup{postgres: engine == "postgres", algorithm: "bcrypt", accounts: accounts, sessions: 10 * accounts}
	}
	return b.withServer(size(100_000), func(large service) error {
		return b.withServer(size(10_000), func(small service) error {
			const turns = 4
			brief := *b
			brief.duration /= turns
			var logins, rotations, reads [2]float64
			for turn := range 2 * turns {
				i, s := turn%2, []service{large, small}[turn%2]
				clients, err := b.connect(s, turn*1000, b.clients, true)
				if err != nil {
					return err
				}
				served, loginErr := loop(b.ctx, clients, brief.duration, s.driver.login)
				rotated, read, err := brief.sessionRates(s, clients)
				if disconnect(clients); err != nil || loginErr != nil {
					return errors.Join(err, loginErr)
				}
				logins[i], rotations[i], reads[i] = logins[i]+served.perSecond/turns, rotations[i]+rotated/turns, reads[i]+read/turns
			}
			fmt.Printf("\nspree-auth on %s, with 100,000 accounts and 1,000,000 sessions\n", engine)
			show("logins/s", logins[0], logins[1], "with a tenth")
			show("rotations/s", rotations[0], rotations[1], "with a tenth")
			show("current user/s", reads[0], reads[1], "with a tenth")
			return nil
		})
	})
}
