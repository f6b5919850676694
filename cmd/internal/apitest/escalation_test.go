package apitest

import (
	"fmt"
	"maps"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"
)

// powers is a set of permission keys, worked out here without the product's code. An admin also has "admin".
type powers map[string]bool

var somePermissions = []string{"read_staff", "write_staff", "read_api_keys", "write_api_keys", "read_orders", "write_orders"}

func powersOf(keys []string) powers {
	held := powers{}
	for _, key := range keys {
		held[key], held[strings.Replace(key, "write_", "read_", 1)] = true, true
	}
	if held["write_all"] {
		held = powersOf(append([]string{"admin"}, somePermissions...))
	}
	return held
}

func (p powers) covers(other powers) bool {
	return !slices.ContainsFunc(slices.Collect(maps.Keys(other)), func(key string) bool { return !p[key] })
}

// standing is who holds what in a store, and what each pending invitation offers, as its all-powerful key sees it.
type standing struct {
	holders, offers map[string]powers
	roles           []string
}

func standingOf(overseer client) standing {
	s := standing{holders: map[string]powers{}, offers: map[string]powers{}}
	roles, byRole := overseer.get("/roles?limit=100"), map[string][]string{}
	s.roles = roles.texts("data.*.id")
	for i, id := range s.roles {
		if byRole[id] = roles.texts(fmt.Sprintf("data.%d.permissions", i)); roles.text(fmt.Sprintf("data.%d.name", i)) == "admin" {
			byRole[id] = []string{"write_all"}
		}
	}
	users := overseer.get("/admin_users?limit=100")
	for i, id := range users.texts("data.*.id") {
		var keys []string
		for _, role := range users.texts(fmt.Sprintf("data.%d.roles.*.id", i)) {
			keys = append(keys, byRole[role]...)
		}
		s.holders[id] = powersOf(keys)
	}
	keys := overseer.get("/api_keys?limit=100&q[revoked_at_null]=true")
	for i, id := range keys.texts("data.*.id") {
		s.holders[id] = powersOf(keys.texts(fmt.Sprintf("data.%d.scopes", i)))
	}
	invitations := overseer.get("/invitations?limit=100&q[status_eq]=pending")
	for i, id := range invitations.texts("data.*.id") {
		s.offers[id] = powersOf(byRole[invitations.text(fmt.Sprintf("data.%d.role_id", i))])
	}
	return s
}

// violation says what an actor's one operation did that it must not.
func (before standing) violation(actor string, after standing) string {
	held, admins := before.holders[actor], 0
	for id, now := range after.holders {
		if now["admin"] && strings.HasPrefix(id, "admin_") {
			admins++
		}
		for key := range now {
			if !before.holders[id][key] && !held[key] {
				return fmt.Sprintf("%s gained %s, which the actor does not hold", id, key)
			}
		}
	}
	for id, offer := range after.offers {
		if before.offers[id] == nil && !held.covers(offer) {
			return id + " offers more than the actor holds"
		}
	}
	for id, had := range before.holders {
		if !held.covers(had) && !after.holders[id].covers(had) {
			return id + " lost something to someone who holds less"
		}
	}
	if admins == 0 {
		return "the store has no admin"
	}
	return ""
}

// play is one store under random operations.
type play struct {
	w      *world
	r      *rapid.T
	actors map[string]client
	serial *int
	// links are those that each actor has ever been shown.
	links map[string][]string
}

func (p *play) pick(from []string) string {
	return rapid.SampledFrom(append(slices.Sorted(slices.Values(from)), adminRole)).Draw(p.r, "id")
}

func (p *play) permissions(more ...string) []string {
	return rapid.SliceOfNDistinct(rapid.SampledFrom(append(more, somePermissions...)), 1, 3, rapid.ID).Draw(p.r, "permissions")
}

func (p *play) step(actor string, now standing) *answer {
	*p.serial++
	c := p.actors[actor]
	name, users := fmt.Sprint("n", *p.serial), slices.Collect(maps.Keys(now.holders))
	switch rapid.IntRange(0, 7).Draw(p.r, "operation") {
	case 0:
		return c.post("/roles", fields{"name": name, "permissions": p.permissions()})
	case 1:
		return c.patch("/roles/"+p.pick(now.roles), fields{"permissions": p.permissions()})
	case 2:
		return c.patch("/admin_users/"+p.pick(users), fields{"role_ids": []string{p.pick(now.roles), p.pick(now.roles)}})
	case 3:
		return c.delete("/admin_users/" + p.pick(users))
	case 4:
		made := c.post("/api_keys", fields{"name": name, "key_type": "secret", "scopes": p.permissions("write_all")})
		if made.status == 201 {
			p.actors[made.text("id")] = p.w.anonymous().withKey(made.text("plaintext_token"))
		}
		return made
	case 5:
		return c.post("/invitations", fields{"email": name + "@shop.example", "role_id": p.pick(now.roles)})
	case 6:
		if len(p.links[actor]) > 0 {
			accepted := p.w.accept(rapid.SampledFrom(p.links[actor]).Draw(p.r, "link"), ownPassword)
			if accepted.status == 200 {
				p.actors[accepted.text("user.id")] = accepted.user()
			}
			return accepted
		}
	}
	seen := c.get("/invitations")
	p.links[actor] = append(p.links[actor], slices.DeleteFunc(seen.texts("data.*.acceptance_url"), func(link string) bool { return link == "" })...)
	return seen
}

func TestNoSequenceOfOperationsEscalatesOrCrossesStores(t *testing.T) {
	onBoth(t, func(t *testing.T, w *world) {
		serial, changes := 0, 0
		home := w.anonymous().withKey(w.addKey("--scopes", "write_all"))
		untouched := fmt.Sprint(standingOf(home))
		rapid.Check(t, func(r *rapid.T) {
			serial++
			store, p := fmt.Sprint("s", serial), &play{w: w, r: r, actors: map[string]client{}, serial: &serial, links: map[string][]string{}}
			w.addStore(store)
			overseer := w.anonymous().withKey(w.addKey("--store", store, "--scopes", "write_all"))
			overseer.addRole("manager", append(p.permissions(), "write_staff")...)
			overseer.addRole("clerk", p.permissions()...)
			for _, role := range []string{"admin", "manager", "clerk"} {
				email := role + "@" + store + ".example"
				p.actors[w.addUser(email, "--store", store, "--role", role)] = overseer.login(email, annPassword).user()
			}
			before := standingOf(overseer)
			for range 15 {
				actor := rapid.SampledFrom(slices.Sorted(maps.Keys(p.actors))).Draw(r, "actor")
				a := p.step(actor, before)
				after := standingOf(overseer)
				changed := fmt.Sprint(after) != fmt.Sprint(before)
				if problem := before.violation(actor, after); problem != "" || a.status >= 500 || a.status >= 400 && changed {
					r.Fatalf("%s by %s answered %d: %s", a.what, actor, a.status, problem)
				}
				if before = after; changed {
					changes++
				}
			}
		})
		equal(t, "the default store", fmt.Sprint(standingOf(home)), untouched)
		if changes < 50 {
			t.Errorf("only %d operations changed anything", changes)
		}
	}, "rate_limits.enabled=false", "log.level=warn")
}
