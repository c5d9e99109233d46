package rack

import (
	"cmp"
	"context"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"time"

	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/hilbench/hilbench/bench/internal/rig/live"
	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
)

const (
	renewEvery = time.Second
	askEvery   = 400 * time.Millisecond
	retryPause = 100 * time.Millisecond
	// termSlack makes the coordinator give up on a node before the node gives up on it.
	termSlack = 5 * time.Second
	// reserveAfter is how long a job lets later ones take the free nodes that it
	// wants too. From then on they wait, or small jobs could starve a large one.
	reserveAfter = time.Minute
	// releasePatience covers a node that must kill its workers.
	releasePatience = 3 * time.Second
)

// suitor is a job that wants its nodes.
type suitor struct {
	*Rig
	since time.Time
	// answers are the nodes' latest; nil before the first.
	answers []*pb.LeaseResponse
	heard   time.Time // when all nodes last answered
}

// acquire takes every node or none. It asks until all are free, so a job that waits holds nothing.
func (r *Rig) acquire(ctx context.Context) error {
	s := &suitor{Rig: r, since: time.Now(), heard: time.Now(), answers: make([]*pb.LeaseResponse, len(r.remotes))}
	for told := ""; ; {
		granted, err := s.ask(ctx, false)
		if granted {
			if granted, err = s.ask(ctx, true); granted {
				return nil
			}
			r.release() // another job was quicker on some node
		}
		if err != nil && (!linkFailed(err) || time.Since(s.heard) > r.grace) {
			return err
		}
		obstacle := s.obstacle()
		if limit := r.settings.MaxWait; limit > 0 && time.Since(s.since) > limit {
			return cmp.Or(err, fmt.Errorf("gave up after waiting %v for %s", limit, obstacle))
		}
		if err == nil && obstacle != told && r.settings.Tell != nil {
			r.settings.Tell("waiting for " + obstacle)
			told = obstacle
		}
		if !pause(ctx, askEvery/2+rand.N(askEvery)) {
			return context.Cause(ctx)
		}
	}
}

func (s *suitor) ask(ctx context.Context, take bool) (granted bool, err error) {
	ctx, cancel := context.WithTimeout(ctx, callPatience)
	defer cancel()
	// A job keeps its turn on the nodes that it waits for, and leaves the others to whoever can use them.
	all := !slices.ContainsFunc(s.answers, refused) || time.Since(s.since) > reserveAfter
	err = each(s.remotes, func(i int, r *remote) (err error) {
		s.answers[i], err = r.client.Lease(ctx, &pb.LeaseRequest{
			Job: s.settings.Job, Take: take, TermNs: int64(s.grace + termSlack), SinceUnixNs: s.since.UnixNano(), Reserve: all || refused(s.answers[i]),
		})
		return r.explain(err)
	})
	if err == nil {
		s.heard = time.Now()
	}
	return err == nil && !slices.ContainsFunc(s.answers, refused), err
}

func refused(answer *pb.LeaseResponse) bool { return !answer.GetGranted() }

// obstacle says which nodes the job waits for, and who has them.
func (s *suitor) obstacle() string {
	var reasons []string
	nodes := map[string][]string{}
	for i, answer := range s.answers {
		reason := "kept for an earlier job"
		if holder := answer.GetHolder(); holder != nil {
			reason = fmt.Sprintf("held by %s for %q", holder.GetIdentity(), holder.GetJob())
		}
		if refused(answer) {
			if nodes[reason] == nil {
				reasons = append(reasons, reason)
			}
			nodes[reason] = append(nodes[reason], s.remotes[i].Name)
		}
	}
	for i, reason := range reasons {
		reasons[i] = fmt.Sprintf("node %s (%s)", strings.Join(nodes[reason], ", "), reason)
	}
	return strings.Join(reasons, " and ")
}

// release gives back every lease. One that cannot be given back lapses.
func (r *Rig) release() {
	ctx, cancel := context.WithTimeout(context.Background(), releasePatience)
	defer cancel()
	_ = each(r.remotes, func(_ int, r *remote) error {
		_, err := r.client.Release(ctx, &pb.ReleaseRequest{})
		return err
	})
}

// keep renews a node's lease until the rig fails or closes, and fails it where the node stays silent.
func (r *Rig) keep(to *remote, node *live.Node) {
	alive, cancel := r.WhileAlive(context.Background())
	defer cancel()
	for heard, wait := time.Now(), renewEvery; pause(alive, wait); {
		ctx, cancel := context.WithDeadline(alive, later(heard.Add(r.grace), time.Now().Add(renewEvery)))
		answer, err := to.client.Renew(ctx, &pb.RenewRequest{})
		cancel()
		switch {
		case err == nil:
			heard, wait = time.Now(), renewEvery
			node.Heard(answer.GetNowNs())
		case !linkFailed(err):
			r.Fail(to.explain(err))
		case time.Since(heard) >= r.grace:
			r.Fail(live.Silent(to.Name, r.grace))
		default:
			wait = retryPause
		}
	}
}

func later(a, b time.Time) time.Time {
	if a.After(b) {
		return a
	}
	return b
}

// linkFailed tells a node that did not answer from one that refused.
func linkFailed(err error) bool {
	return status.Code(err) == codes.Unavailable || status.Code(err) == codes.DeadlineExceeded
}

func pause(ctx context.Context, d time.Duration) bool {
	select {
	case <-time.After(d):
		return true
	case <-ctx.Done():
		return false
	}
}
