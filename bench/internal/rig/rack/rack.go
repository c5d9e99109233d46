package rack

import (
	"cmp"
	"context"
	"crypto/rand"
	"fmt"
	"net"
	"slices"
	"time"

	"github.com/hilbench/hilbench/bench/internal/rig"
	"github.com/hilbench/hilbench/bench/internal/rig/live"
	"github.com/hilbench/hilbench/internal/access"
	"github.com/hilbench/hilbench/internal/version"
)

// Settings are what a run adds to a rig file.
type Settings struct {
	// Credentials are nil without TLS.
	Credentials *access.Credentials
	// Job is what others see of the run while it holds a node.
	Job string
	// Grace, unless it is 0, replaces the file's.
	Grace time.Duration
	// MaxWait bounds the wait for nodes that others hold; 0 is no bound.
	MaxWait time.Duration
	// Tell, where set, gets a line whenever the run must wait for something new.
	Tell func(text string)
	// Ask returns once a person has done what a path's prompt says. It is nil where there is nobody.
	Ask func(ctx context.Context, prompt string) error
}

// Rig is a rack.
type Rig struct {
	// Nodes is nil until the leases are taken.
	*live.Nodes
	file     *File
	settings Settings
	grace    time.Duration
	layout   rig.Layout
	expected []string // paths
	remotes  []*remote
	patched  string // the path that was last connected
}

// New returns the rig, with no node reached.
func New(file *File, settings Settings) (*Rig, error) {
	r := &Rig{file: file, settings: settings, grace: cmp.Or(settings.Grace, time.Duration(file.Grace)), layout: file.layout}
	r.layout.Paths = slices.Clone(r.layout.Paths)
	if err := checkGrace(r.grace); err != nil {
		return nil, fmt.Errorf("--grace: %w", err)
	}
	return r, nil
}

// Layout describes the rig.
func (r *Rig) Layout() rig.Layout { return r.layout }

// Open waits until it can lease all of the nodes, and holds the file against what they say of themselves.
func (r *Rig) Open(ctx context.Context, names []string) (opened rig.Opened, err error) {
	lease := rand.Text()
	for i := range r.file.Nodes {
		if node := &r.file.Nodes[i]; slices.Contains(names, node.Name) {
			to, err := dial(node, r.settings.Credentials, lease)
			if err != nil {
				return opened, err
			}
			r.remotes = append(r.remotes, to)
		}
	}
	describe := func(_ int, to *remote) error { return to.describe(ctx) }
	// What a wait cannot mend is reported before it.
	if err := each(r.remotes, describe); err != nil {
		return opened, err
	}
	if err := each(r.remotes, r.checkOffer); err != nil {
		return opened, err
	}
	if err := r.acquire(ctx); err != nil {
		return opened, err
	}
	// The last holder may have left the links otherwise than they were.
	if err := each(r.remotes, describe); err != nil {
		return opened, err
	}
	r.Nodes = live.NewRemote(r.grace)
	for _, to := range r.remotes {
		node := r.Join(to.Name, to.conn, to.described)
		if len(to.Cores) > 0 {
			node.Cores = to.Cores
		}
		go r.keep(to, node)
		opened.Nodes = append(opened.Nodes, node.Info)
		if theirs := node.Info.GetVersion(); theirs != version.String() {
			opened.Warnings = append(opened.Warnings, fmt.Sprintf("node %s runs benchctl %.40s, and this host %s", to.Name, theirs, version.String()))
		}
	}
	for i, path := range r.layout.Paths {
		if !slices.Contains(r.expected, path.Name) {
			continue
		}
		r.layout.Paths[i].Virtual = r.virtual(path)
		if path.Patched {
			continue
		}
		warnings, err := r.checkLinks(path)
		if err != nil {
			return opened, err
		}
		opened.Warnings = append(opened.Warnings, warnings...)
	}
	return opened, nil
}

// Close gives the nodes back, which ends whatever still runs on them.
func (r *Rig) Close() error {
	if r.Nodes != nil {
		r.Fail(net.ErrClosed)
	}
	r.release()
	for _, to := range r.remotes {
		_ = to.conn.Close()
	}
	r.remotes = nil
	return nil
}

// remote returns nil for a node that the run does not use.
func (r *Rig) remote(name string) *remote {
	if i := slices.IndexFunc(r.remotes, func(to *remote) bool { return to.Name == name }); i >= 0 {
		return r.remotes[i]
	}
	return nil
}
