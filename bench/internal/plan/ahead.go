package plan

import (
	"cmp"
	"context"
	"sync"

	"github.com/hilbench/hilbench/bench/internal/kind"
	"github.com/hilbench/hilbench/bench/internal/rig"
	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
	"github.com/hilbench/hilbench/reports/runfolder"
)

// heldEntries is how far a part gets before it waits for its turn. It bounds the memory.
const heldEntries = 512

// ahead runs the parts of self-contained cases before their turn. Each begins at
// time 0 on a fork of the rig, and is stored in its turn, so the run folder is
// the same however many cores there are.
type ahead struct {
	run    *kind.Run
	forker rig.Forker
	// begun holds the parts that are yet to be stored. Its room bounds how many run.
	begun   chan *attempt
	cancel  context.CancelFunc
	stopped chan struct{}
	group   sync.WaitGroup
}

// lane is what the parts of one case share. They use it one after the other.
type lane struct {
	branch  *runfolder.Branch
	session *kind.Session
	entries chan<- *pb.Entry // of the part that is running
}

// attempt is one part. err and elapsed are set before entries and over are closed.
type attempt struct {
	lane    *lane
	entries chan *pb.Entry
	over    chan struct{}
	err     error
	elapsed int64
}

func (p *Plan) workAhead(ctx context.Context, run *kind.Run, forker rig.Forker, seed uint64) *ahead {
	a := &ahead{run: run, forker: forker, begun: make(chan *attempt, forker.Ahead()), stopped: make(chan struct{})}
	ctx, a.cancel = context.WithCancel(ctx)
	a.group.Go(func() {
		latest := map[*Case]*attempt{}
		for c, part := range p.Parts() {
			if !c.SelfContained {
				continue
			}
			before, next := latest[c], &attempt{entries: make(chan *pb.Entry, heldEntries), over: make(chan struct{})}
			if before == nil {
				next.lane = a.newLane(c, seed)
			} else {
				next.lane = before.lane
			}
			select {
			case a.begun <- next:
			case <-a.stopped:
				return
			}
			latest[c] = &attempt{lane: next.lane, over: next.over} // without the room for entries
			a.group.Go(func() {
				if before != nil {
					<-before.over
				}
				next.measure(ctx, forker.Fork(), c, part)
			})
		}
	})
	return a
}

func (a *ahead) newLane(c *Case, seed uint64) *lane {
	l := &lane{}
	l.branch = runfolder.NewBranch(func(entry *pb.Entry) {
		select {
		case l.entries <- entry:
		case <-a.stopped:
		}
	})
	l.session = c.session(&kind.Run{Folder: l.branch.Writer, Tick: func() {}, Warned: func(*pb.Warning) {}, Markers: a.run.Markers}, seed)
	return l
}

func (t *attempt) measure(ctx context.Context, fork rig.Rig, c *Case, part kind.Part) {
	defer close(t.over)
	defer close(t.entries)
	t.lane.entries, t.lane.session.Rig = t.entries, fork
	t.err = cmp.Or(t.lane.session.MeasureTuned(ctx, c.Plan, part), t.lane.branch.Flush())
	t.elapsed = fork.Elapsed()
}

// store stores the next part as its results come, and returns its error.
func (a *ahead) store() error {
	t, start := <-a.begun, a.run.Rig.Elapsed()
	for entry := range t.entries {
		if warning := entry.GetWarning(); warning != nil {
			a.run.Warn(warning)
		} else {
			a.run.Folder.Merge(t.lane.branch, entry, start)
		}
		a.run.Tick()
		if err := a.run.Folder.Flush(); err != nil {
			return err
		}
	}
	a.forker.Advance(t.elapsed)
	return t.err
}

// stop drops the parts whose turn has not come, and waits for them to end.
func (a *ahead) stop() {
	a.cancel()
	close(a.stopped)
	a.group.Wait()
}
