package apitest

import (
	"strings"
	"testing"
	"time"
)

func TestEveryChangeIsInTheAuditTrail(t *testing.T) {
	onBoth(t, func(t *testing.T, w *world) {
		reader, seen := w.anonymous().withKey(w.addKey("--scopes", "read_staff")), "0"
		since := func(want string) *answer {
			t.Helper()
			events := reader.get("/audit_events?sort=id&q[id_gt]=" + seen).expect(200)
			equal(t, "actions", strings.Join(events.texts("data.*.action"), " "), want)
			if all := events.texts("data.*.id"); len(all) > 0 {
				seen = all[len(all)-1]
			}
			return events
		}
		since("staff.created staff.role_granted api_key.created api_key.created").has("data.1.actor_type", `"command_line"`).has("data.1.detail", `"admin"`)

		login := w.keyed().from("203.0.113.5").with("X-Request-Id", "r-1").login(ann, annPassword)
		since("login.succeeded").has("data.0.actor_id", `"`+annID+`"`).has("data.0.provider", `"email"`).has("data.0.ip_address", `"203.0.113.5"`).has("data.0.request_id", `"r-1"`)
		admin := login.user()
		role := admin.addRole("cook")
		admin.patch("/roles/"+role, fields{"permissions": []string{"read_orders"}})
		invitation := admin.invite(bo, role)
		admin.patch("/invitations/"+invitation.text("id")+"/resend", nil)
		id := w.accept(invitation.text("acceptance_url"), ownPassword).text("user.id")
		admin.patch("/admin_users/"+id, fields{"first_name": "Bo", "role_ids": []string{adminRole}})
		admin.delete("/invitations/" + invitation.text("id"))
		admin.delete("/roles/" + role)
		since("role.created role.updated invitation.created invitation.resent staff.created invitation.accepted login.succeeded " +
			"staff.updated staff.role_revoked staff.role_granted invitation.deleted role.deleted")

		key := "/api_keys/" + admin.post("/api_keys", newKey).text("id")
		admin.patch(key, fields{"name": "x"})
		admin.patch(key+"/revoke", nil)
		admin.delete(key)
		program := w.anonymous().withKey(w.addKey("--scopes", "write_settings"))
		origin := "/allowed_origins/" + program.post("/allowed_origins", fields{"origin": "https://a.example"}).text("id")
		program.patch(origin, fields{"origin": "https://b.example"})
		program.delete(origin)
		since("api_key.created api_key.updated api_key.revoked api_key.deleted api_key.created allowed_origin.created allowed_origin.updated allowed_origin.deleted").
			has("data.7.actor_type", `"api_key"`).has("data.7.target_label", `"https://b.example"`)

		w.letters()
		w.reset(w.resetLink(bo), annPassword).user().patch("/me/password", fields{"current_password": annPassword, "password": annPassword})
		w.enrol(bo)
		for _, command := range []string{"reset-mfa", "disable", "enable", "unlock"} {
			w.cli("users", command, "--email", bo)
		}
		w.cli("users", "set-password", "--email", bo, "--password-stdin")
		since("password.reset login.succeeded password.changed login.succeeded mfa.enabled mfa.reset staff.disabled staff.enabled staff.unlocked password.changed")

		w.refresh(w.refresh(login.cookie()).cookie())
		admin.post("/roles", fields{"name": "admin"}).expect(422)
		since("")
		w.advance(time.Minute)
		w.refresh(login.cookie()).expect(401)
		w.anonymous().withCookie(w.signIn(ann).cookie()).post("/auth/logout", nil)
		since("session.reuse_detected login.succeeded session.revoked")
		reader.get("/audit_events?limit=1").has("data.0.action", `"session.revoked"`)
	})
}

func TestFailedLoginsNameOnlyTheStoresOwnStaffAndThrottledOnesAreLeftOut(t *testing.T) {
	onBoth(t, func(t *testing.T, w *world) {
		w.addStore("outlet")
		w.addUser(bo, "--store", "outlet")
		admin := w.as(ann)
		for _, email := range []string{ann, ann, ann, bo, w.keepSecret("a password in the wrong field")} {
			w.keyed().login(email, wrongPassword)
		}
		admin.get("/audit_events?q[action_eq]=login.failed&sort=id").has("data.*.target_label", `["`+ann+`","`+ann+`",null,null]`)
		lacks(t, admin.get("/audit_events").body, bo)
	}, "rate_limits.account_address=2")
}

func TestAChangeWhoseEventCannotBeWrittenDoesNotHappen(t *testing.T) {
	onBoth(t, func(t *testing.T, w *world) {
		admin := w.as(ann)
		w.exec("ALTER TABLE audit_events RENAME TO elsewhere")
		admin.post("/roles", fields{"name": "cook"}).expect(503)
		w.keyed().login(ann, annPassword).expect(503)
		equal(t, "roles and sessions", w.count("roles")+w.count("sessions"), "11")
	})
}
