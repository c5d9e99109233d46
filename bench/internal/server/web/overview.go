package web

import (
	"context"
	"net/http"
	"slices"
	"strconv"
	"sync"
	"time"

	"github.com/hilbench/hilbench/bench/internal/server"
	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
)

const (
	runsPerPage = 50
	// surveyAge is how long an answer from the nodes serves all viewers, and surveyTime how long they may take.
	surveyAge  = 5 * time.Second
	surveyTime = 3 * time.Second
)

// Node is a node of the rig.
type Node struct {
	Name  string
	Paths []string
	Up    bool
	// About describes a node that is up, and says why another is not.
	About string
	// Holder is who has its lease, apart from this server's runs.
	Holder string
	// Run is the server's run that uses it. The page sets it.
	Run *pb.Run
}

// survey is the last answer from the nodes.
type survey struct {
	mutex sync.Mutex
	taken time.Time
	nodes []Node
	err   error
}

func (s *site) nodes(ctx context.Context, runs []*pb.Run) ([]Node, error) {
	users := map[string]*pb.Run{}
	var busy []string
	for _, run := range slices.Backward(runs) {
		if run.GetState() == pb.RunState_RUN_STATE_RUNNING {
			for _, node := range run.GetNodes() {
				users[node], busy = run, append(busy, node)
			}
		}
	}
	s.survey.mutex.Lock()
	defer s.survey.mutex.Unlock()
	if time.Since(s.survey.taken) > surveyAge {
		ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), surveyTime)
		defer cancel()
		s.survey.nodes, s.survey.err = s.Nodes(ctx, busy)
		s.survey.taken = time.Now()
	}
	nodes := slices.Clone(s.survey.nodes)
	for i := range nodes {
		nodes[i].Run = users[nodes[i].Name]
	}
	return nodes, s.survey.err
}

type overviewPage struct {
	frame
	Nodes       []Node
	NodesError  error
	Queue, Past []*pb.Run
	// Older is the `before` of the next page of past runs; 0 where there is none.
	Older uint64
}

func (s *site) overview(w http.ResponseWriter, r *http.Request) {
	page, runs := overviewPage{frame: frame{Title: "Overview", Rig: s.Rig, Live: true}}, s.Runs.Runs()
	page.Nodes, page.NodesError = s.nodes(r.Context(), runs)
	before, _ := strconv.ParseUint(r.FormValue("before"), 10, 64)
	for _, run := range runs {
		switch {
		case !server.Ended(run):
			page.Queue = append(page.Queue, run)
		case before != 0 && run.GetId() >= before:
		case len(page.Past) < runsPerPage:
			page.Past = append(page.Past, run)
		default:
			page.Older = page.Past[runsPerPage-1].GetId()
		}
	}
	slices.Reverse(page.Queue)
	slices.SortStableFunc(page.Queue, func(a, b *pb.Run) int { return len(a.GetWaitsFor()) - len(b.GetWaitsFor()) })
	s.live.keepOnly(page.Queue)
	s.render(w, "overview.html", page)
}
