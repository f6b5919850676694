package checkup

import (
	"context"
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/url"
	"strings"
	"time"

	"github.com/spree-auth-go/spree-auth/internal/base/weburl"
	"github.com/spree-auth-go/spree-auth/internal/config"
)

// answer is what a GET gave.
type answer struct {
	status         int
	location, body string
}

func get(ctx context.Context, transport http.RoundTripper, address string) (answer, error) {
	return getWith(ctx, transport, address, http.Header{})
}

func getWith(ctx context.Context, transport http.RoundTripper, address string, header http.Header) (answer, error) {
	ctx, cancel := context.WithTimeout(ctx, 5*time.Second)
	defer cancel()
	request, err := http.NewRequestWithContext(ctx, http.MethodGet, address, nil)
	if err != nil {
		return answer{}, err
	}
	request.Header, request.Close = header, true
	response, err := transport.RoundTrip(request)
	if err != nil {
		return answer{}, err
	}
	defer response.Body.Close()
	body, err := io.ReadAll(io.LimitReader(response.Body, 64<<10))
	return answer{response.StatusCode, response.Header.Get("Location"), string(body)}, err
}

// askLocally goes to addr, past any proxy.
func askLocally(ctx context.Context, cfg *config.Config, path string) (answer, error) {
	host, port, _ := net.SplitHostPort(cfg.Addr) // config has checked it
	if host == "" || net.ParseIP(host).IsUnspecified() {
		host = "127.0.0.1"
	}
	return get(ctx, &http.Transport{}, "http://"+net.JoinHostPort(host, port)+path)
}

func (a answer) isOK() bool {
	return a.status == http.StatusOK && strings.Contains(a.body, `"status":"ok"`)
}

// Ready asks the running server, and touches nothing else.
func Ready(ctx context.Context, cfg *config.Config) error {
	got, err := askLocally(ctx, cfg, "/readyz")
	switch {
	case err != nil:
		return fmt.Errorf("no server answers at %s: %w", cfg.Addr, err)
	case !got.isOK():
		return fmt.Errorf("the server at %s is not ready: /readyz answered %d, and its log has the cause", cfg.Addr, got.status)
	}
	return nil
}

// publicURL must run before that setting gets its default.
func publicURL(ctx context.Context, cfg *config.Config) *Report {
	r, own := NewReport("public_url"), *cfg
	running := isRunning(ctx, r, cfg)
	own.DefaultPublicURL("")
	r.Note("%s", own.PublicURL)
	address, _ := weburl.Parse(own.PublicURL)
	switch host, _, _ := net.SplitHostPort(cfg.Addr); {
	case cfg.PublicURL == "" && (host == "" || net.ParseIP(host).IsUnspecified()):
		r.Warn("it is not set, so every link leads to localhost; set it to the address that browsers use")
	case address != nil && !weburl.Private(address):
		r.Warn("it is not https, so passwords and cookies travel in the clear")
	case cfg.HTTPS() && len(cfg.TrustedProxies) == 0:
		r.Warn("https means that there is a proxy, and without trusted_proxies everyone behind it shares one address's limits")
	}
	// Where only the API is passed on, the probes are not.
	got, err := get(ctx, http.DefaultTransport, own.AuthURL("/providers"))
	_, privateCA := errors.AsType[x509.UnknownAuthorityError](err)
	_, badCertificate := errors.AsType[*tls.CertificateVerificationError](err)
	switch {
	case err == nil && got.status == http.StatusOK && strings.Contains(got.body, `"providers":`):
		if local, _ := askLocally(ctx, cfg, "/api/v3/admin/auth/providers"); running && local.body != got.body {
			r.Warn("the server that answers there lists other providers than the one at addr; see that the proxy leads here")
		}
	case badCertificate && !privateCA, isNotTLS(err):
		r.Fail("%v; mend the proxy's certificate, or the scheme, host and port of public_url", err)
	case got.status/100 == 3:
		r.Fail("it redirects to %.200q; set it to the address that browsers end up at", got.location)
	case !running:
		r.Skip("no server runs at addr; start it, and check again")
	case err != nil && !isLoopback(address):
		r.Skip("it cannot be reached from this machine, which need not hold for browsers: %v", err)
	case privateCA:
		r.Skip("this machine does not trust its certificate, which need not hold for browsers: %v", err)
	case err != nil:
		r.Warn("%v; the server runs at %s, so the port is wrong, unless a container maps it", err, cfg.Addr)
	case got.status == http.StatusBadGateway || got.status == http.StatusGatewayTimeout:
		r.Fail("the proxy answers %d, so it does not reach %s; if the server has just started, check again in ten seconds", got.status, cfg.Addr)
	case address != nil && address.Path != "":
		r.Fail("something else answers there, with %d; have the proxy pass %s/… to %s, without that prefix", got.status, own.PublicURL, cfg.Addr)
	default:
		r.Fail("something else answers there, with %d; have the proxy pass it to %s", got.status, cfg.Addr)
	}
	return r
}

func isNotTLS(err error) bool {
	_, is := errors.AsType[tls.RecordHeaderError](err)
	return is
}

func isLoopback(address *url.URL) bool {
	return address != nil && weburl.Private(&url.URL{Host: address.Host})
}

// isRunning fails the report if the server is not, and could not take its port either.
func isRunning(ctx context.Context, r *Report, cfg *config.Config) bool {
	if got, _ := askLocally(ctx, cfg, "/healthz"); got.isOK() {
		return true
	}
	for key, addr := range map[string]string{"addr": cfg.Addr, "metrics_addr": cfg.MetricsAddr} {
		if addr == "" {
			continue
		}
		if listener, err := new(net.ListenConfig).Listen(ctx, "tcp", addr); err != nil {
			r.Fail("the server cannot listen: %v; choose another %s", err, key)
		} else {
			_ = listener.Close()
		}
	}
	return false
}
