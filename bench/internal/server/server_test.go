package server_test

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net/http"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/hilbench/hilbench/bench/internal/client"
	"github.com/hilbench/hilbench/bench/internal/server"
	"github.com/hilbench/hilbench/internal/access"
	"github.com/hilbench/hilbench/internal/testrig"
	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// scripted does what a suite's name says, on the nodes that Only names. Any other suite runs until it is ended.
type scripted struct{}

func (scripted) Plan(request *pb.SubmitRunRequest) (server.Plan, error) {
	return server.Plan{Suite: request.GetBuiltin(), Nodes: request.GetOnly()}, nil
}

func (scripted) Run(ctx context.Context, task server.Task, dir string) error {
	switch task.Run.GetSuite() {
	case "panic":
		panic("oops")
	case "fail":
		return errors.New("node \xff is down")
	}
	err := errors.Join(os.Mkdir(dir, 0o755), os.WriteFile(filepath.Join(dir, "manifest.json"), []byte(strings.Repeat("0123456789", 100_000)), 0o644))
	task.Warn(&pb.Warning{Text: "careful"})
	if err != nil || task.Run.GetSuite() == "quick" {
		return err
	}
	<-ctx.Done()
	return ctx.Err()
}

func (scripted) Judge(string) (string, error) { return "pass", nil }

type lab struct {
	*server.Server
	t         *testing.T
	authority *access.Authority
	address   string
	stop      func()
}

func open(t *testing.T, data string, patience time.Duration) *lab {
	l := &lab{t: t, authority: must(access.OpenAuthority(t.TempDir()))}
	credentials := l.credentials(access.Server, "rack")
	listener := must(credentials.Listen("127.0.0.1:0", false))
	l.Server = must(server.Open(server.Config{Bench: scripted{}, Data: data, Patience: patience, Log: slog.New(slog.DiscardHandler)}))
	ctx, cancel := context.WithCancel(context.Background())
	done := make(chan error)
	go func() { done <- l.Serve(ctx, listener, credentials, http.NotFoundHandler()) }()
	l.address, l.stop = listener.Addr().String(), sync.OnceFunc(func() {
		cancel()
		if err := <-done; err != nil {
			t.Error(err)
		}
	})
	t.Cleanup(l.stop)
	t.Parallel()
	return l
}

func (l *lab) credentials(role access.Role, name string) *access.Credentials {
	return must(access.Load(must(l.authority.Issue(access.Request{Identity: access.Identity{Role: role, Name: name}, Expires: time.Now().Add(time.Hour)}))))
}

func (l *lab) client(role access.Role, name string) *client.Client {
	c := must(client.Dial(l.t.Context(), l.address, l.credentials(role, name)))
	l.t.Cleanup(func() { _ = c.Close() })
	return c
}

func request(suite string, nodes ...string) *pb.SubmitRunRequest {
	return &pb.SubmitRunRequest{Suite: &pb.SubmitRunRequest_Builtin{Builtin: suite}, Only: nodes}
}

// await waits until the runs, from the first on, have these states.
func (l *lab) await(want string) {
	l.t.Helper()
	testrig.Eventually(l.t, want, func() bool {
		var states []string
		for _, run := range slices.Backward(l.Runs()) {
			states = append(states, server.StateName(run.GetState()))
		}
		return strings.Join(states, " ") == want
	})
}

func TestOnlyAnOwnerOrTheServersCertificateCancels(t *testing.T) {
	l, ctx := open(t, t.TempDir(), time.Hour), t.Context()
	ann, bob, admin := l.client(access.User, "ann"), l.client(access.User, "bob"), l.client(access.Server, "admin")
	must(ann.Submit(ctx, request("endless", "a", "b")))
	must(bob.Submit(ctx, request("endless", "c")))
	if third := must(bob.Submit(ctx, request("quick", "b", "c"))); fmt.Sprint(third.GetWaitsFor()) != "[1 2]" {
		t.Errorf("%v", third)
	}
	if _, err := bob.Cancel(ctx, 1); status.Code(err) != codes.PermissionDenied || !strings.Contains(err.Error(), "belongs to user ann") {
		t.Error(err)
	}
	l.await("running running queued")
	must(ann.Cancel(ctx, 1))
	l.await("cancelled running queued")
	must(admin.Cancel(ctx, 2))
	l.await("cancelled cancelled finished")
	if run := l.Runs()[1]; run.GetCause() != "cancelled by server admin" || !run.GetHasFolder() {
		t.Errorf("%v", run)
	}
}

func TestOnlyItsOwnerKeepsAnAttachedRunAlive(t *testing.T) {
	l, ctx := open(t, t.TempDir(), 2*time.Second), t.Context()
	ann, bob := l.client(access.User, "ann"), l.client(access.User, "bob")
	attached := request("endless", "a")
	attached.Attached = true
	watching, leave := context.WithCancel(ctx)
	defer leave()
	first := must(ann.Submit(ctx, attached))
	go func() { _, _ = ann.Watch(watching, first, func(*pb.Run, []*pb.Warning) {}) }()
	must(ann.Submit(ctx, request("endless", "b")))
	third := must(bob.Watch(ctx, must(ann.Submit(ctx, attached)), func(*pb.Run, []*pb.Warning) {}))
	if third.GetCause() != "its client went away" {
		t.Errorf("%v", third)
	}
	l.await("running running cancelled")
	leave()
	l.await("cancelled running cancelled")
}

func TestARunGivesUpWaitingButNotRunning(t *testing.T) {
	l := open(t, t.TempDir(), time.Hour)
	ann, hurried := l.client(access.User, "ann"), request("endless", "a")
	hurried.MaxWaitNs = 1e6
	must(ann.Submit(t.Context(), hurried))
	must(ann.Submit(t.Context(), hurried))
	l.await("running failed")
}

func TestOneRunsFailureIsItsOwn(t *testing.T) {
	l, ctx := open(t, t.TempDir(), time.Hour), t.Context()
	ann := l.client(access.User, "ann")
	for _, suite := range []string{"panic", "fail", "quick"} {
		must(ann.Submit(ctx, request(suite, "a")))
	}
	l.await("failed failed finished")
	if runs := must(ann.List(ctx, 3, 5)); len(runs) != 2 || runs[0].GetCause() != "node \uFFFD is down" || runs[0].GetHasFolder() {
		t.Errorf("%v", runs)
	}
	var warnings []*pb.Warning
	must(ann.Watch(ctx, l.Runs()[0], func(_ *pb.Run, fresh []*pb.Warning) { warnings = append(warnings, fresh...) }))
	if len(warnings) != 1 {
		t.Errorf("warned of %v", warnings)
	}

	_ = os.Symlink(testrig.File(t, "private", "secret"), filepath.Join(l.Folder(3), "link"))
	dir := t.TempDir()
	if err := ann.Download(ctx, 3, dir); err != nil || len(must(os.ReadDir(dir))) != 1 {
		t.Errorf("downloaded %v, %v", must(os.ReadDir(dir)), err)
	}
	if string(must(os.ReadFile(filepath.Join(dir, "manifest.json")))) != strings.Repeat("0123456789", 100_000) {
		t.Error("the file came changed")
	}
}

func TestAQueueHasLimitsAndAListHasPages(t *testing.T) {
	l, ctx := open(t, t.TempDir(), time.Hour), t.Context()
	ann := l.client(access.User, "ann")
	large := request("endless", "a")
	large.Labels = []string{strings.Repeat("x", 60_000)}
	for range 201 {
		must(ann.Submit(ctx, large))
	}
	if _, err := ann.Submit(ctx, large); status.Code(err) != codes.ResourceExhausted {
		t.Error(err)
	}
	if run := must(l.client(access.User, "bob").Submit(ctx, request("quick", "a"))); len(run.GetWaitsFor()) != 1 {
		t.Errorf("another user waits for %v", run.GetWaitsFor())
	}
	runs := must(ann.List(ctx, 0, 1000))
	for i, run := range runs {
		if run.GetId() != uint64(202-i) || len(runs) != 202 {
			t.Fatalf("place %d of %d has run %d", i, len(runs), run.GetId())
		}
	}
}

// The stored folder is of format 1. Never change it: later versions must go on reading it.
func TestAStoredDataFolderIsTakenUp(t *testing.T) {
	data := t.TempDir()
	if err := os.CopyFS(data, os.DirFS("testdata/format-1")); err != nil {
		t.Fatal(err)
	}
	l := open(t, data, time.Hour)
	l.await("finished interrupted finished")
	runs := l.Runs()
	if run := runs[2]; run.GetOwner() != "user ci" || run.GetVerdict() != "fail" || run.GetLabels()[0] != "commit=1a2b" || run.GetEnded().GetSeconds() != 1767268830 {
		t.Errorf("%v", run)
	}
	if run := runs[1]; !run.GetHasFolder() || !strings.Contains(run.GetCause(), "server stopped") {
		t.Errorf("%v", run)
	}
	// Runs 4 and 5 are damaged and of a later format. They keep their numbers.
	ann := l.client(access.User, "ann")
	must(ann.Submit(t.Context(), request("endless", "a")))
	must(ann.Submit(t.Context(), request("quick", "a")))
	l.stop()

	l.Server = must(server.Open(server.Config{Bench: scripted{}, Data: data, Log: slog.New(slog.DiscardHandler)}))
	l.await("finished interrupted finished interrupted finished")
	if id := l.Runs()[0].GetId(); id != 7 {
		t.Errorf("the last run is %d", id)
	}
	l.Drain()
	_ = l.Close()
}
