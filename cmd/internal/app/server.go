package app

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"net/http"
	"strconv"
	"sync"
	"time"

	"github.com/spree-auth-go/spree-auth/handlers"
	"github.com/spree-auth-go/spree-auth/internal/access"
	"github.com/spree-auth-go/spree-auth/internal/account"
	"github.com/spree-auth-go/spree-auth/internal/idempotency"
	"github.com/spree-auth-go/spree-auth/internal/invite"
	"github.com/spree-auth-go/spree-auth/internal/mail"
	"github.com/spree-auth-go/spree-auth/internal/mfa"
	"github.com/spree-auth-go/spree-auth/internal/secret"
	"github.com/spree-auth-go/spree-auth/internal/signin"
	"github.com/spree-auth-go/spree-auth/internal/token"
	"github.com/spree-auth-go/spree-auth/openapi"
)

const (
	sweepEvery = 10 * time.Minute
	// shutdownWait is longer than any request can take.
	shutdownWait = 30 * time.Second
)

// Server is an App that has its port.
type Server struct {
	app      *App
	listener net.Listener
	http     *http.Server
	signIn   *signin.Service
	sender   *mail.Sender
}

// Listen takes the port and builds the handlers. The caller must go on to Serve.
func (a *App) Listen(ctx context.Context, spec *openapi.Spec) (*Server, error) {
	listener, err := new(net.ListenConfig).Listen(ctx, "tcp", a.Config.Addr)
	if err != nil {
		return nil, fmt.Errorf("addr: %w", err)
	}
	a.Config.DefaultPublicURL(strconv.Itoa(int(listener.Addr().(*net.TCPAddr).AddrPort().Port())))
	server := &Server{app: a, listener: listener}
	if err := server.build(ctx, spec); err != nil {
		return nil, errors.Join(err, listener.Close())
	}
	return server, nil
}

func (a *App) httpServer(handler http.Handler) *http.Server {
	return &http.Server{
		Handler:           handler,
		ReadHeaderTimeout: 10 * time.Second,
		ReadTimeout:       20 * time.Second,
		WriteTimeout:      45 * time.Second,
		IdleTimeout:       2 * time.Minute,
		ErrorLog:          slog.NewLogLogger(a.Log.Handler(), slog.LevelWarn),
	}
}

func (s *Server) build(ctx context.Context, spec *openapi.Spec) error {
	a, cfg := s.app, s.app.Config
	providers, err := a.Strategies()
	var mailErr error
	if s.sender, mailErr = mail.NewSender(cfg.SMTP, cfg.DataDir); err != nil || mailErr != nil {
		return errors.Join(err, mailErr)
	}
	jwts, refreshKey := token.NewJWTs(a.jwtKeys(), cfg.JWT.TTL, a.clock), a.secret.For("refresh tokens")
	if err := jwts.Sync(ctx); err != nil {
		return err
	}
	codes := &mfa.Codes{DB: a.DB, Limits: a.limits, Sealer: a.secret.For("second factors")}
	s.signIn = &signin.Service{
		Config: cfg, DB: a.DB, Clock: a.clock, Log: a.Log, Strategies: providers, Limits: a.limits, JWTs: jwts, Codes: codes,
		RefreshKey: refreshKey, FlowKey: a.secret.For("sign-in flows"), ResetKey: a.secret.For("password resets"),
		Passwords: a.passwords(), Invitations: &invite.Links{Config: cfg, Key: a.secret.For("invitations")}, Outbox: a.outbox,
	}
	handler, err := (&handlers.Server{
		Spec: spec, Config: cfg, Log: a.Log, DB: a.DB, Staff: a.Staff, SignIn: s.signIn, Ring: a.Ring,
		Account:     &account.Service{DB: a.DB, Passwords: a.passwords(), Codes: codes},
		Gate:        &access.Gate{DB: a.DB, Clock: a.clock, JWTs: jwts, RefreshKey: refreshKey, SpreeKey: secret.Key(cfg.Spree.SecretKeyBase), MFA: cfg.MFA},
		Idempotency: &idempotency.Keeper{DB: a.DB, Clock: a.clock, Log: a.Log, Key: a.secret.For("idempotency")},
	}).Handler()
	s.http = a.httpServer(handler)
	return err
}

func (a *App) jwtKeys() token.Keys {
	if a.Ring != nil {
		return a.Ring
	}
	if given := a.Config.JWT.Secret; given != "" {
		return token.SharedKey(given)
	}
	return token.SharedKey(a.secret.For("jwt"))
}

// Addr is where the server listens.
func (s *Server) Addr() net.Addr { return s.listener.Addr() }

// Serve answers requests until ctx ends, and then finishes those under way.
func (s *Server) Serve(ctx context.Context) error {
	ctx, stop := context.WithCancel(ctx)
	var background sync.WaitGroup
	defer background.Wait()
	defer stop()
	background.Go(func() { s.app.sweep(ctx) })
	background.Go(func() { s.app.outbox.Run(ctx, s.signIn.Compose, s.sender) })
	if s.app.Ring != nil {
		background.Go(func() { s.app.Ring.Follow(ctx) })
	}
	if s.sender.Folder != "" {
		s.app.Log.InfoContext(ctx, "smtp.url is not set, so mails are written as .eml files", "folder", s.sender.Folder)
	}

	failed := make(chan error, 1)
	go func() { failed <- s.http.Serve(s.listener) }()
	s.app.Log.InfoContext(ctx, "listening", "addr", s.Addr().String(), "public_url", s.app.Config.PublicURL)
	select {
	case err := <-failed:
		return err
	case <-ctx.Done():
	}
	s.app.Log.InfoContext(ctx, "shutting down")
	grace, cancel := context.WithTimeout(context.WithoutCancel(ctx), shutdownWait)
	defer cancel()
	return s.http.Shutdown(grace)
}

func (a *App) sweep(ctx context.Context) {
	for {
		if err := a.DB.Sweep(ctx, a.Config.Audit.Retention); err != nil && ctx.Err() == nil {
			a.Log.WarnContext(ctx, "expired rows were not swept", "cause", err)
		}
		select {
		case <-ctx.Done():
			return
		case <-time.After(sweepEvery):
		}
	}
}
