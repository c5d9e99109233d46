// Package server is the long-lived coordinator. It queues the runs that clients
// submit, runs them on its own rig, and keeps them across restarts.
package server

import (
	"cmp"
	"context"
	"errors"
	"log/slog"
	"slices"
	"sync"
	"time"

	"google.golang.org/protobuf/proto"

	"github.com/hilbench/hilbench/bench/internal/server/history"
	"github.com/hilbench/hilbench/bench/internal/server/queue"
	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
)

// API is the version of the coordinator's service that DescribeServer states.
const API = 1

// Bench runs suites on the server's rig. Its methods are called concurrently.
type Bench interface {
	// Plan checks a request, and starts nothing. An error is the client's fault unless it wraps ErrRig.
	Plan(request *pb.SubmitRunRequest) (Plan, error)
	// Run leaves a run folder at dir, unless it fails before anything is measured.
	Run(ctx context.Context, task Task, dir string) error
	// Judge derives a run folder's reports, and returns its verdict.
	Judge(dir string) (verdict string, err error)
}

// ErrRig marks a fault of the server's own rig.
var ErrRig = errors.New("the server's rig cannot be used")

// Plan is what the queue must know of a run.
type Plan struct {
	Suite string
	Nodes []string
}

// Task is a run whose turn has come.
type Task struct {
	Request *pb.SubmitRunRequest
	// Run must not be changed.
	Run      *pb.Run
	Progress func(*pb.RunProgress)
	Warn     func(*pb.Warning)
}

// Config sets a server up.
type Config struct {
	Bench Bench
	// Rig names the rig to clients.
	Rig string
	// OnHost says that the rig measures the server's own host, so that judging one run would disturb the next.
	OnHost bool
	Data   string
	// Patience is how long an attached run goes on with its owner not watching.
	Patience time.Duration
	Log      *slog.Logger
}

// Server holds the runs. It is safe for concurrent use.
type Server struct {
	config Config
	store  *history.Store
	// closing is closed once no more runs start.
	closing chan struct{}
	working sync.WaitGroup

	mutex  sync.Mutex
	jobs   []*job // by id
	lastID uint64
	queue  queue.Queue
}

// Open reads the data folder, marks the runs that the last server left
// running, and queues again those that it left waiting.
func Open(config Config) (*Server, error) {
	store, err := history.Open(config.Data)
	if err != nil {
		return nil, err
	}
	contents, err := store.Load()
	if err != nil {
		return nil, errors.Join(err, store.Close())
	}
	for _, err := range contents.Unreadable {
		config.Log.Warn("a run is left out of the history", "error", err)
	}
	s := &Server{config: config, store: store, closing: make(chan struct{}), lastID: contents.LastID}
	s.mutex.Lock()
	defer s.mutex.Unlock()
	for _, record := range contents.Runs {
		j := newJob(record.GetRun(), record.GetRequest())
		s.jobs = append(s.jobs, j)
		switch j.run.GetState() {
		case pb.RunState_RUN_STATE_RUNNING:
			s.end(j, s.judge(j.run.GetId(), stopped()))
		case pb.RunState_RUN_STATE_QUEUED:
			s.enqueue(j)
		default:
		}
	}
	s.dispatch()
	return s, nil
}

// Drain interrupts the running runs and waits for them. Queued ones stay
// queued for the next server. Downloads still work.
func (s *Server) Drain() {
	s.mutex.Lock()
	close(s.closing)
	for _, j := range s.jobs {
		j.stopWaitingForOwner()
		if j.stop != nil {
			j.stop(stopped())
		}
	}
	s.mutex.Unlock()
	s.working.Wait()
}

// Close follows Drain, and gives up the data folder.
func (s *Server) Close() error { return s.store.Close() }

func (s *Server) isClosing() bool {
	select {
	case <-s.closing:
		return true
	default:
		return false
	}
}

// Runs returns every run, the newest first. They must not be changed.
func (s *Server) Runs() []*pb.Run {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	runs := make([]*pb.Run, 0, len(s.jobs))
	for _, j := range slices.Backward(s.jobs) {
		runs = append(runs, s.view(j))
	}
	return runs
}

// Folder is where a run has its folder, if it has one.
func (s *Server) Folder(id uint64) string { return s.store.Folder(id) }

// find needs the mutex. It returns nil for an unknown id.
func (s *Server) find(id uint64) *job {
	i, found := slices.BinarySearchFunc(s.jobs, id, func(j *job, id uint64) int { return cmp.Compare(j.run.GetId(), id) })
	if !found {
		return nil
	}
	return s.jobs[i]
}

// view needs the mutex. It returns a run as clients see it, which nothing changes afterwards.
func (s *Server) view(j *job) *pb.Run {
	if Ended(j.run) {
		return j.run
	}
	run := proto.CloneOf(j.run)
	run.WaitsFor, run.Progress = s.queue.Before(run.GetId()), j.progress
	return run
}

// Ended reports whether a run will change no more.
func Ended(run *pb.Run) bool { return run.GetState() > pb.RunState_RUN_STATE_RUNNING }
