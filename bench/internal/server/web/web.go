// Package web is the server's read-only page, and its Prometheus metrics. The
// server draws everything; the page's script only fetches it again.
package web

import (
	"bytes"
	"context"
	"embed"
	"fmt"
	"html/template"
	"net"
	"net/http"
	"strings"
	"time"

	"google.golang.org/protobuf/types/known/timestamppb"

	"github.com/hilbench/hilbench/bench/internal/server"
	"github.com/hilbench/hilbench/internal/access"
	"github.com/hilbench/hilbench/internal/units"
	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
)

//go:embed assets
var assets embed.FS

// Runs is what the page reads of the server.
type Runs interface {
	// Runs returns every run, the newest first.
	Runs() []*pb.Run
	Folder(id uint64) string
}

// Config sets the page up.
type Config struct {
	Runs Runs
	Rig  string
	// Nodes describes the rig's nodes. It should leave the busy ones undisturbed.
	Nodes func(ctx context.Context, busy []string) ([]Node, error)
	// Address is where the server listens.
	Address net.Addr
}

type site struct {
	Config
	templates *template.Template
	live      liveRuns
	survey    survey
}

// New returns the handler for a listener that access.Split gave.
func New(config Config) http.Handler {
	s := &site{Config: config}
	s.templates = template.Must(template.New("").Funcs(template.FuncMap{
		"state": server.StateName,
		"done":  shareDone,
		"join":  strings.Join,
		"ns":    func(ns int64) string { return units.FormatNs(float64(ns)) },
		"when":  func(t *timestamppb.Timestamp) string { return t.AsTime().Local().Format("2006-01-02 15:04:05 MST") },
		"round": func(ns int64) time.Duration { return time.Duration(ns).Round(time.Second) },
	}).ParseFS(assets, "assets/*.html"))
	mux := http.NewServeMux()
	mux.HandleFunc("GET /{$}", s.overview)
	mux.HandleFunc("GET /runs/{id}", s.run)
	mux.HandleFunc("GET /runs/{id}/trend", s.trend)
	mux.HandleFunc("GET /runs/{id}/files/{name}", s.file)
	mux.Handle("GET /assets/", http.FileServerFS(assets))
	mux.Handle("GET /metrics", s.metrics())
	return s.guard(mux)
}

// shareDone goes by time where there is an estimate, since one round can be most of a run.
func shareDone(p *pb.RunProgress) float64 {
	if p.GetRemainingNs() > 0 {
		return float64(p.GetElapsedNs()) / (float64(p.GetElapsedNs()) + float64(p.GetRemainingNs()))
	}
	return float64(p.GetPart()) / float64(p.GetParts())
}

func (s *site) guard(next http.Handler) http.Handler {
	address, _ := s.Address.(*net.TCPAddr)
	onLoopback := address == nil || address.IP.IsLoopback()
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		w.Header().Set("Content-Security-Policy", "default-src 'self'; img-src data:; frame-ancestors 'none'; base-uri 'none'; form-action 'none'")
		w.Header().Set("X-Content-Type-Options", "nosniff")
		w.Header().Set("Cross-Origin-Resource-Policy", "same-origin")
		w.Header().Set("Cache-Control", "no-cache")
		if _, err := access.Peer(r.TLS); err != nil {
			http.Error(w, err.Error(), http.StatusForbidden)
		} else if r.TLS == nil && onLoopback && !isLoopbackName(r.Host) {
			// Any site can point its own name at loopback, and would then read this page as its own.
			http.Error(w, "without TLS this page answers only to localhost and loopback addresses", http.StatusForbidden)
		} else {
			next.ServeHTTP(w, r)
		}
	})
}

func isLoopbackName(host string) bool {
	if name, _, err := net.SplitHostPort(host); err == nil {
		host = name
	}
	return strings.EqualFold(host, "localhost") || net.ParseIP(strings.Trim(host, "[]")).IsLoopback()
}

// frame is what every page has.
type frame struct {
	Title, Rig string
	// Live makes the page fetch itself again.
	Live bool
}

func (s *site) render(w http.ResponseWriter, name string, page any) {
	var html bytes.Buffer
	if err := s.templates.ExecuteTemplate(&html, name, page); err != nil {
		http.Error(w, err.Error(), http.StatusInternalServerError)
		return
	}
	w.Header().Set("Content-Type", "text/html; charset=utf-8")
	_, _ = html.WriteTo(w)
}

// find answers the request itself, and returns nil, where its run is unknown.
func (s *site) find(w http.ResponseWriter, r *http.Request) *pb.Run {
	for _, run := range s.Runs.Runs() {
		if fmt.Sprint(run.GetId()) == r.PathValue("id") {
			return run
		}
	}
	http.Error(w, "there is no such run", http.StatusNotFound)
	return nil
}
