package testrig

import (
	"encoding/json"
	"regexp"
	"testing"
	"time"
)

// Server is a running `benchctl serve`.
type Server struct {
	*Process
	Address string
}

// Serve starts a server on a free port of loopback, unless args say where.
func Serve(t testing.TB, args ...string) *Server {
	t.Helper()
	return Listening(Command(t, append([]string{"serve", "--listen", "127.0.0.1:0"}, args...)...))
}

// Listening starts a prepared `benchctl serve`, and waits until it takes connections.
func Listening(p *Process) *Server {
	p.t.Helper()
	p.Begin()
	p.t.Cleanup(func() { _ = p.Wait() }) // until it has gone, it may write to the test's folders
	var match []string
	Eventually(p.t, "the server to listen", func() bool {
		match = regexp.MustCompile(`listening on (\S+) |benchctl: `).FindStringSubmatch(p.Err.String())
		return match != nil
	})
	if match[1] == "" {
		p.t.Fatalf("the server did not start: %s", &p.Err)
	}
	return &Server{p, match[1]}
}

// Client prepares a command for the server.
func (s *Server) Client(args ...string) *Process {
	s.t.Helper()
	return Command(s.t, append(args, "--server", s.Address)...)
}

// ServerRun is one run of `benchctl runs --json`, as a script reads it.
type ServerRun struct {
	ID                                  int
	Owner, Suite, State, Cause, Verdict string
	Started, Ended                      time.Time
	WaitsFor                            []int `json:"waits_for"`
}

// Runs runs a prepared `benchctl runs --json`, and returns the runs by their ids.
func (p *Process) Runs() map[int]ServerRun {
	p.t.Helper()
	var list []ServerRun
	if err := json.Unmarshal([]byte(p.Expect(0).Out.String()), &list); err != nil {
		p.t.Fatalf("%v: %v\n%s", p.Args[1:], err, &p.Out)
	}
	runs := map[int]ServerRun{}
	for _, run := range list {
		runs[run.ID] = run
	}
	return runs
}
