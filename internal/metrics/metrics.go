// Package metrics keeps the server's Prometheus metrics. A nil Metrics keeps none, and costs nothing.
package metrics

import (
	"context"
	"math"
	"net/http"
	"strconv"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"github.com/prometheus/client_golang/prometheus/promauto"
	"github.com/prometheus/client_golang/prometheus/promhttp"

	"github.com/spree-auth-go/spree-auth/internal/fault"
	"github.com/spree-auth-go/spree-auth/internal/password"
	"github.com/spree-auth-go/spree-auth/models"
)

const prefix = "spree_auth_"

// Metrics counts what happens. No label holds anything that a client chose.
type Metrics struct {
	registry  *prometheus.Registry
	requests  *prometheus.CounterVec
	durations *prometheus.HistogramVec
	logins    *prometheus.CounterVec
	reuses    prometheus.Counter
}

// New also watches the hashing queue, the database pool and the outbox.
func New(db *models.DB, hasher *password.Hasher) *Metrics {
	registry := prometheus.NewRegistry()
	registry.MustRegister(collectors.NewGoCollector(), collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}))
	add := promauto.With(registry)
	gauge := func(name, help string, read func() float64) {
		add.NewGaugeFunc(prometheus.GaugeOpts{Name: prefix + name, Help: help}, read)
	}
	gauge("hash_queue", "Requests that are hashing a password, or waiting to.", func() float64 { return float64(hasher.Queued()) })
	gauge("db_pool_open", "Open database connections.", func() float64 { return float64(db.Pool().Open) })
	gauge("db_pool_in_use", "Database connections in use.", func() float64 { return float64(db.Pool().InUse) })
	add.NewCounterFunc(prometheus.CounterOpts{Name: prefix + "db_pool_waits_total", Help: "Times that a request waited for a connection."},
		func() float64 { return float64(db.Pool().Waits) })
	gauge("outbox_size", "Mails waiting to be sent, across replicas.", func() float64 {
		size, err := models.Get(context.Background(), db, (*models.Tx).OutboxSize)
		if err != nil {
			return math.NaN()
		}
		return float64(size)
	})
	return &Metrics{
		registry: registry,
		requests: add.NewCounterVec(prometheus.CounterOpts{Name: prefix + "requests_total", Help: "Answers."}, []string{"operation", "status"}),
		durations: add.NewHistogramVec(prometheus.HistogramOpts{
			Name: prefix + "request_duration_seconds", Help: "Time to answer.", Buckets: prometheus.ExponentialBuckets(0.001, 3, 9),
		}, []string{"operation"}),
		logins: add.NewCounterVec(prometheus.CounterOpts{Name: prefix + "logins_total", Help: "Sign-ins: success, or the error's code."}, []string{"provider", "outcome"}),
		reuses: add.NewCounter(prometheus.CounterOpts{Name: prefix + "refresh_reuse_detected_total", Help: "Sessions ended by a replayed refresh token."}),
	}
}

// Handler serves the metrics at any path.
func (m *Metrics) Handler() http.Handler {
	return promhttp.HandlerFor(m.registry, promhttp.HandlerOpts{})
}

// Request counts an answer.
func (m *Metrics) Request(operation string, status int, took time.Duration) {
	if m != nil {
		m.requests.WithLabelValues(operation, strconv.Itoa(status)).Inc()
		m.durations.WithLabelValues(operation).Observe(took.Seconds())
	}
}

// Login counts a sign-in through a registered provider.
func (m *Metrics) Login(provider string, err error) {
	if m == nil {
		return
	}
	outcome := "success"
	if err != nil {
		outcome = string(fault.From(err).Code)
	}
	m.logins.WithLabelValues(provider, outcome).Inc()
}

// Reuse counts a replayed refresh token.
func (m *Metrics) Reuse() {
	if m != nil {
		m.reuses.Inc()
	}
}
