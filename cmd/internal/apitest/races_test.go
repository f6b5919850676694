package apitest

import "testing"

// heldLogin starts a right login, and returns once it has read the account and waits for the only hashing worker.
func (w *world) heldLogin() (finish func() *answer) {
	w.t.Helper()
	w.keyed().post("/auth/login", fields{}).expect(401) // recording a key's first use would be one more statement
	login, worker := w.keyed(), must(w.app.Hasher.Join())
	check(worker.Wait(w.t.Context()))
	answered, before := make(chan *answer), w.statements.Load()
	go func() { answered <- login.login(ann, annPassword) }()
	eventually(w.t, "the key, the limits and the account are read", func() bool { return w.statements.Load() == before+3 })
	return func() *answer {
		worker.Leave()
		return <-answered
	}
}

func TestALoginDoesNotOutliveAChangeToTheAccountDuringItsHash(t *testing.T) {
	onBoth(t, func(t *testing.T, w *world) {
		w.heldLogin()().expect(200)
		for _, change := range []struct{ do, undo string }{
			{"UPDATE admin_users SET password_version = password_version + 1", "SELECT 1"},
			{"UPDATE admin_users SET disabled_at = created_at", "UPDATE admin_users SET disabled_at = NULL"},
			{"UPDATE admin_users SET totp_enabled = TRUE", "UPDATE admin_users SET totp_enabled = FALSE"},
		} {
			finish := w.heldLogin()
			w.exec(change.do)
			w.logged(finish().refused(401, "authentication_failed", "Invalid email or password"), "the account changed")
			w.exec(change.undo)
		}
		equal(t, "sessions", w.count("sessions"), "1")
		equal(t, "logins in the trail", w.count("audit_events WHERE action = 'login.succeeded'"), "1")
	}, "passwords.workers=1")
}

func TestNoCodeIsAskedForOnceThePasswordHasChanged(t *testing.T) {
	onBoth(t, func(_ *testing.T, w *world) {
		w.enrol(ann)
		w.heldLogin()().refused(401, "mfa_required")
		finish := w.heldLogin()
		w.exec("UPDATE admin_users SET password_version = password_version + 1")
		finish().refused(401, "authentication_failed")
	}, "passwords.workers=1")
}

func TestALoginWaitsForAPasswordChangeThatIsUnderWay(t *testing.T) {
	t.Parallel()
	w := newWorld(t, "postgres").seed().serve() // SQLite has one writer, so there it cannot do otherwise
	db := w.database()
	defer db.Close()
	change := must(db.BeginTx(t.Context(), nil))
	must(change.ExecContext(t.Context(), "UPDATE admin_users SET password_version = password_version + 1"))
	blocked := "pg_stat_activity WHERE " + queryOn(change, "SELECT pg_backend_pid()")[0] + " = ANY (pg_blocking_pids(pid))"

	answered := make(chan *answer, 1)
	go func() { answered <- w.keyed().login(ann, annPassword) }()
	eventually(t, "the login waits or ends", func() bool { return len(answered) == 1 || w.count(blocked) == "1" })
	check(change.Commit())
	(<-answered).refused(401, "authentication_failed")
	equal(t, "sessions", w.count("sessions"), "0")
}

func TestALoginThatCannotBeAuditedLeavesNoSession(t *testing.T) {
	onBoth(t, func(t *testing.T, w *world) {
		w.exec("DELETE FROM audit_events")
		w.signIn(ann)
		w.exec("DELETE FROM sessions")
		w.exec("CREATE UNIQUE INDEX only_one_event ON audit_events (store_id)")
		w.keyed().login(ann, annPassword).refused(503, "service_unavailable")
		equal(t, "sessions", w.count("sessions"), "0")
	})
}
