package tests

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"syscall"
	"testing"
)

var (
	repository = must(filepath.Abs(".."))
	listening  = regexp.MustCompile(`msg=listening addr=(\S+)`)
)

// shell runs a program that must succeed.
func shell(t testing.TB, dir, name string, args ...string) string {
	t.Helper()
	command := exec.CommandContext(t.Context(), name, args...)
	command.Dir, command.Env = dir, append(os.Environ(), "CGO_ENABLED=0")
	output, err := command.CombinedOutput()
	if err != nil {
		t.Fatalf("%s %v: %v\n%s", name, args, err, output)
	}
	return string(output)
}

// process is a real server, in a folder of its own.
type process struct {
	*exec.Cmd
	url string
	log *lockedBuffer
}

func (w *world) spawn(binary string, env ...string) *process {
	w.t.Helper()
	p := w.launch(binary, env...)
	w.url = p.url
	return p
}

func (w *world) launch(binary string, env ...string) *process {
	w.t.Helper()
	w.realTime.Store(true)
	p := &process{Cmd: exec.CommandContext(w.t.Context(), binary, "serve"), log: &lockedBuffer{}}
	p.Dir, p.Env, p.Stderr = w.t.TempDir(), slices.Concat(w.env, env), p.log
	check(p.Start())
	w.t.Cleanup(func() { _ = p.Wait() })
	eventually(w.t, "the server listens", func() bool { return listening.MatchString(p.log.String()) })
	p.url = "http://" + listening.FindStringSubmatch(p.log.String())[1]
	return p
}

func TestAStrategyFromAnotherModuleGetsTheSameJWT(t *testing.T) {
	module := t.TempDir()
	source := must(os.ReadFile(filepath.Join(repository, "docs/examples/custom-strategy/main.go")))
	contains(t, string(must(os.ReadFile(filepath.Join(repository, "docs/custom-strategy.md")))), string(source))
	ours := regexp.MustCompile(`(?m)^(module|tool) .*$`).ReplaceAllString(string(must(os.ReadFile(filepath.Join(repository, "go.mod")))), "")
	const path = "github.com/spree-auth-go/spree-auth"
	for name, content := range map[string]string{
		"main.go": string(source),
		"go.mod":  fmt.Sprintf("module shop.example/login\n%s\nrequire %s v0.0.0\nreplace %s => %q\n", ours, path, path, repository),
		"go.sum":  string(must(os.ReadFile(filepath.Join(repository, "go.sum")))),
	} {
		check(os.WriteFile(filepath.Join(module, name), []byte(content), 0o600))
	}
	shell(t, module, "go", "build", "-o", "login.exe", ".")
	badges := httptest.NewServer(http.HandlerFunc(func(out http.ResponseWriter, request *http.Request) {
		if request.Header.Get("Authorization") != "Badge 4711" {
			out.WriteHeader(401)
		}
		fmt.Fprintf(out, `{"id":"e-17","email":%q}`, ann)
	}))
	t.Cleanup(badges.Close)

	onBothEmpty(t, func(t *testing.T, w *world) {
		server := w.seed().spawn(filepath.Join(module, "login.exe"), "BADGE_SERVICE="+badges.URL)
		byBadge, byPassword := w.keyed().post("/auth/login", fields{"provider": "badge", "badge": "4711"}).expect(200), w.signIn(ann)
		for _, claim := range []string{"user_id", "user_type", "iss", "aud", "sub"} {
			equal(t, claim, byBadge.claims().json(claim), byPassword.claims().json(claim))
		}
		w.refresh(byBadge.cookie()).user().get("/me").has("user", byPassword.json("user"))
		w.keyed().post("/auth/login", fields{"provider": "badge", "badge": "0"}).refused(401, "authentication_failed")
		if server.Process.Signal(syscall.SIGTERM) == nil {
			equal(t, "exit after SIGTERM", server.Wait(), nil)
		}
	})
}
