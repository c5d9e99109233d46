package server

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"runtime/debug"
	"strings"
	"time"

	"google.golang.org/protobuf/types/known/timestamppb"

	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
	"github.com/hilbench/hilbench/reports/runfolder"
)

// maxWarnings bounds those kept for watchers. The run folder has them all.
const maxWarnings = 200

// job is a run with what the server holds for it in memory. The server's mutex guards it.
type job struct {
	run      *pb.Run
	request  *pb.SubmitRunRequest
	progress *pb.RunProgress
	warnings []*pb.Warning
	// changed is closed, and replaced, on every change.
	changed chan struct{}
	// stop is set while the run measures.
	stop context.CancelCauseFunc
	// watchers counts the owner's streams. Without any, unwatched runs.
	watchers  int
	unwatched *time.Timer
}

func newJob(run *pb.Run, request *pb.SubmitRunRequest) *job {
	return &job{run: run, request: request, changed: make(chan struct{})}
}

func (j *job) announce() {
	close(j.changed)
	j.changed = make(chan struct{})
}

func (j *job) stopWaitingForOwner() {
	if j.unwatched != nil {
		j.unwatched.Stop()
		j.unwatched = nil
	}
}

// ending is how a run ends. It is an error so that it can be the cause of a context.
type ending struct {
	state     pb.RunState
	cause     string
	hasFolder bool
	verdict   string
}

func (e ending) Error() string { return e.cause }

func stopped() ending {
	return ending{state: pb.RunState_RUN_STATE_INTERRUPTED, cause: "the server stopped during the run"}
}

func cancelled(why string) ending { return ending{state: pb.RunState_RUN_STATE_CANCELLED, cause: why} }

func failed(err error) ending { return ending{state: pb.RunState_RUN_STATE_FAILED, cause: err.Error()} }

// The methods from here to end need the mutex.

func (s *Server) enqueue(j *job) {
	s.queue.Add(j.run.GetId(), j.run.GetOwner(), j.run.GetNodes())
	s.waitForOwner(j)
	if limit := time.Duration(j.request.GetMaxWaitNs()); limit > 0 {
		time.AfterFunc(limit-time.Since(j.run.GetSubmitted().AsTime()), func() {
			s.mutex.Lock()
			defer s.mutex.Unlock()
			if j.run.GetState() == pb.RunState_RUN_STATE_QUEUED && !s.isClosing() {
				s.end(j, failed(fmt.Errorf("gave up after waiting %v in the server's queue", limit)))
				s.dispatch()
			}
		})
	}
}

// waitForOwner cancels an attached run unless its owner comes to watch it.
func (s *Server) waitForOwner(j *job) {
	if !j.request.GetAttached() || j.watchers > 0 || s.isClosing() {
		return
	}
	var timer *time.Timer
	timer = time.AfterFunc(s.config.Patience, func() {
		s.mutex.Lock()
		defer s.mutex.Unlock()
		if j.unwatched == timer {
			s.cancel(j, "its client went away")
		}
	})
	j.unwatched = timer
}

func (s *Server) cancel(j *job, why string) {
	if j.stop != nil {
		j.stop(cancelled(why))
	} else if j.run.GetState() == pb.RunState_RUN_STATE_QUEUED {
		s.end(j, cancelled(why))
		s.dispatch()
	}
}

// dispatch starts every run that may start.
func (s *Server) dispatch() {
	if s.isClosing() {
		return
	}
	for _, id := range s.queue.Start() {
		j := s.find(id)
		j.run.State, j.run.Started = pb.RunState_RUN_STATE_RUNNING, timestamppb.Now()
		s.save(j)
		s.config.Log.Info("run started", "run", id)
		ctx, stop := context.WithCancelCause(context.Background())
		j.stop = stop
		task := s.task(j)
		s.working.Go(func() {
			defer stop(nil)
			s.work(ctx, j, task)
		})
	}
	for _, id := range s.queue.Waiting() {
		s.find(id).announce()
	}
}

// save only logs a failure: a run whose record is stale is still worth its measurements.
func (s *Server) save(j *job) {
	if err := s.store.Save(j.run, j.request); err != nil {
		s.config.Log.Error("a run's record was not saved", "run", j.run.GetId(), "error", err)
	}
	j.announce()
}

func (s *Server) task(j *job) Task {
	return Task{
		Request: j.request, Run: s.view(j),
		Progress: func(progress *pb.RunProgress) {
			s.mutex.Lock()
			defer s.mutex.Unlock()
			j.progress = progress
			j.announce()
		},
		Warn: func(warning *pb.Warning) {
			s.mutex.Lock()
			defer s.mutex.Unlock()
			if len(j.warnings) < maxWarnings {
				j.warnings = append(j.warnings, &pb.Warning{Step: warning.GetStep(), Text: validText(warning.GetText())})
				j.announce()
			}
		},
	}
}

func (s *Server) end(j *job, e ending) {
	j.run.State, j.run.Cause, j.run.HasFolder, j.run.Verdict = e.state, validText(e.cause), e.hasFolder, e.verdict
	j.run.Ended, j.request, j.progress = timestamppb.Now(), nil, nil
	j.stopWaitingForOwner()
	s.queue.Remove(j.run.GetId())
	s.save(j)
	s.config.Log.Info("run ended", "run", j.run.GetId(), "state", StateName(e.state), "verdict", e.verdict, "cause", e.cause)
}

// work takes a run from its start to its end.
func (s *Server) work(ctx context.Context, j *job, task Task) {
	id, e := task.Run.GetId(), ending{state: pb.RunState_RUN_STATE_FINISHED}
	if err := s.survive(func() error { return s.config.Bench.Run(ctx, task, s.Folder(id)) }); err != nil && !errors.As(context.Cause(ctx), &e) {
		e = failed(err)
	}
	s.mutex.Lock()
	j.stop = nil
	if !s.config.OnHost {
		s.queue.Remove(id)
		s.dispatch()
	}
	s.mutex.Unlock()

	e = s.judge(id, e)
	s.mutex.Lock()
	defer s.mutex.Unlock()
	s.end(j, e)
	s.dispatch()
}

// judge completes an ending with what the run's folder says.
func (s *Server) judge(id uint64, e ending) ending {
	if _, err := os.Stat(filepath.Join(s.Folder(id), runfolder.ManifestFile)); err != nil {
		return e
	}
	e.hasFolder = true
	if err := s.survive(func() (err error) {
		e.verdict, err = s.config.Bench.Judge(s.Folder(id))
		return err
	}); err != nil {
		s.config.Log.Error("a run's reports were not made", "run", id, "error", err)
	}
	return e
}

// survive keeps a bug that one client's suite sets off from ending everybody's runs.
func (s *Server) survive(f func() error) (err error) {
	defer func() {
		if cause := recover(); cause != nil {
			s.config.Log.Error("panic", "cause", cause, "stack", string(debug.Stack()))
			err = fmt.Errorf("%w: it met a bug in benchctl: %v", ErrRig, cause)
		}
	}()
	return f()
}

// validText mends what protobuf would refuse to send or store.
func validText(text string) string { return strings.ToValidUTF8(text, "\uFFFD") }

// StateName gives a state as a word, such as "queued".
func StateName(state pb.RunState) string {
	return strings.ToLower(strings.TrimPrefix(state.String(), "RUN_STATE_"))
}
