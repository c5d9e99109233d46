package clocksync

import (
	"fmt"

	"github.com/hilbench/hilbench/internal/units"
	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
)

// silentIntervals is how many Announce or Sync intervals a slave waits before it gives its master up.
const silentIntervals = 3

// warn says why a slave has no true offset.
func (c *collector) warn(slave int, s *station) {
	const estimateOnly = "its results are the servo's own estimate, which cannot see an asymmetric path"
	const note, inconclusive = pb.Effect_EFFECT_UNSPECIFIED, pb.Effect_EFFECT_INCONCLUSIVE
	warn, node := c.session.Warnf, c.nodes[slave]
	switch stranger := s.last.master-c.first >= uint64(len(c.stations)); {
	case s.syncs == 0:
		warn(inconclusive, "node %s never measured its offset: it takes a master's Announce, Sync and Delay_Resp, over raw Ethernet in domain %d, within the step's %v", node, c.Domain, c.length())
	case c.outside():
		warn(note, "node %s followed the outside master %016x, so there is no true offset: %s", node, s.last.master, estimateOnly)
	case stranger:
		warn(inconclusive, "node %s followed the master %016x, which is not of this step (choose another domain, or give master: outside)", node, s.last.master)
	case !c.placeable(slave) && c.Truth != "none":
		warn(note, "node %s has no true offset, which takes a shared clock or probe wires both ways between the first node and the others: %s", node, estimateOnly)
	case s.unknown > s.truths:
		warn(inconclusive, "the true offset of node %s could not be had for %d of %d samples (check the probe wires)", node, s.unknown, s.unknown+s.truths)
	}
}

// warnOfAbsence tells of a slave that left its master. Only a gap at the end can hide an
// offset: nothing steers a clock during one, so the next sample shows all that has built up.
func (c *collector) warnOfAbsence(slave int, s *station) {
	node := c.nodes[slave]
	if s.apart > 0 {
		c.session.Warnf(pb.Effect_EFFECT_UNSPECIFIED, "node %s lost its master and became one itself; its true offset for that time is from the clock of node %s", node, c.nodes[0])
	}
	if gap := c.length() - units.Duration(s.sampled); s.syncs > 0 && gap > silentIntervals*max(c.announce(), c.SyncInterval) {
		c.session.Warn(&pb.Warning{
			Step: c.session.Step, Labels: c.labels(slave),
			Spoils: []string{metricTrue, metricTrueSize, metricEstimate, metricEstimateSize, figureSettling},
			Text:   fmt.Sprintf("the offset of node %s is unknown for the step's last %v, so limits on it are inconclusive", node, gap/units.Millisecond*units.Millisecond),
		})
	}
}
