package sidecar

import (
	"regexp"
	"sync"
	"time"

	"github.com/prometheus/client_golang/prometheus"

	"github.com/opa-passkey/opa-passkey/passkey"
)

// maxLabelValues bounds a label whose values come from policy, which may take them from a token.
const maxLabelValues = 100

var (
	catalogAge   = prometheus.NewDesc("opa_passkey_catalog_age_seconds", "Age of the metadata behind the catalog.", nil, nil)
	catalogStale = prometheus.NewDesc("opa_passkey_catalog_stale", "1 if newer metadata is long overdue, else 0.", nil, nil)
	keyRefreshes = prometheus.NewDesc("opa_passkey_key_refreshes_total", "Fetches of the issuer's keys.", []string{"result"}, nil)
	keysAge      = prometheus.NewDesc("opa_passkey_keys_age_seconds", "Time since the least recently fetched keys were fetched.", nil, nil)

	plainLabel = regexp.MustCompile(`^[\w.-]{1,64}$`)
)

type metrics struct {
	current                      func() *generation
	decisions, findings, reloads *prometheus.CounterVec
	profiles, codes              labelValues
}

func newMetrics(current func() *generation) *metrics {
	counter := func(name, help string, labels ...string) *prometheus.CounterVec {
		return prometheus.NewCounterVec(prometheus.CounterOpts{Namespace: "opa_passkey", Name: name, Help: help}, labels)
	}
	m := &metrics{
		current:   current,
		decisions: counter("decisions_total", "Decisions, once for each profile applied.", "profile", "outcome"),
		findings:  counter("findings_total", "Reasons and warnings, once for each profile applied.", "profile", "kind", "code"),
		reloads:   counter("reloads_total", "Attempts to reload the configuration.", "result"),
	}
	// An alert on an increase needs the zero before it.
	m.reloads.WithLabelValues("success")
	m.reloads.WithLabelValues("failure")
	return m
}

// count takes nil for a request that got no decision.
func (m *metrics) count(answer decision) {
	outcome := "deny"
	if answer == nil {
		outcome = "error"
	} else if answer.allowed() {
		outcome = "allow"
	}
	profiles := answer.profiles()
	if len(profiles) == 0 || answer.deniedFor(passkey.ProfileUnknown) {
		profiles = []string{""} // The caller made the name up.
	}
	for _, profile := range profiles {
		profile = m.profiles.admit(profile)
		m.decisions.WithLabelValues(profile, outcome).Inc()
		for _, code := range answer.reasons() {
			m.findings.WithLabelValues(profile, "reason", m.codes.admit(code)).Inc()
		}
		for _, code := range answer.warnings() {
			m.findings.WithLabelValues(profile, "warning", m.codes.admit(code)).Inc()
		}
	}
}

// Describe implements [prometheus.Collector].
func (m *metrics) Describe(out chan<- *prometheus.Desc) {
	m.decisions.Describe(out)
	m.findings.Describe(out)
	m.reloads.Describe(out)
	for _, desc := range []*prometheus.Desc{catalogAge, catalogStale, keyRefreshes, keysAge} {
		out <- desc
	}
}

// Collect implements [prometheus.Collector].
func (m *metrics) Collect(out chan<- prometheus.Metric) {
	m.decisions.Collect(out)
	m.findings.Collect(out)
	m.reloads.Collect(out)

	current, now := m.current(), time.Now()
	catalog, stale := current.catalog.Info(), 0.0
	if catalog.Stale(now) {
		stale = 1
	}
	out <- prometheus.MustNewConstMetric(catalogStale, prometheus.GaugeValue, stale)
	if !catalog.Date.IsZero() {
		out <- prometheus.MustNewConstMetric(catalogAge, prometheus.GaugeValue, now.Sub(catalog.Date).Seconds())
	}
	keys := current.keys.Stats()
	out <- prometheus.MustNewConstMetric(keyRefreshes, prometheus.CounterValue, float64(keys.Successes), "success")
	out <- prometheus.MustNewConstMetric(keyRefreshes, prometheus.CounterValue, float64(keys.Failures), "failure")
	if !keys.Fetched.IsZero() {
		out <- prometheus.MustNewConstMetric(keysAge, prometheus.GaugeValue, now.Sub(keys.Fetched).Seconds())
	}
}

// labelValues admits the first few plain values that it meets, and calls the rest "other".
type labelValues struct {
	mu   sync.Mutex
	seen map[string]bool
}

func (l *labelValues) admit(value string) string {
	l.mu.Lock()
	defer l.mu.Unlock()
	if value == "" || l.seen[value] {
		return value
	}
	if len(l.seen) == maxLabelValues || !plainLabel.MatchString(value) {
		return "other"
	}
	if l.seen == nil {
		l.seen = map[string]bool{}
	}
	l.seen[value] = true
	return value
}
