package nic

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"sync"
	"time"

	"google.golang.org/protobuf/proto"

	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
)

const (
	// linkPatience is how long a link may take to come back.
	linkPatience = 20 * time.Second
	// renegotiation is how long a link must stay up to be believed, since it goes down only some time after a change.
	renegotiation = 2 * time.Second
	linkPoll      = 50 * time.Millisecond
)

// Tuner holds the settings that a node's client has asked for.
type Tuner struct {
	journal        journal
	allowed        []string
	open           func(name string) driver
	patience, hold time.Duration

	mutex   sync.Mutex
	changed map[string]*change
}

type change struct {
	// settings is nil for a change that is only to be undone.
	settings *pb.NicSettings
	before   state
}

// NewTuner returns a Tuner that may change the groups allowed. It saves what
// it changes in the folder stateDir first, unless that is empty.
func NewTuner(stateDir string, allowed []string) *Tuner {
	return &Tuner{journal: journal(stateDir), allowed: allowed, open: newKernel, patience: linkPatience, hold: renegotiation, changed: map[string]*change{}}
}

// Recover puts back what an earlier node left changed on the interfaces, and names those.
func (t *Tuner) Recover(interfaces []string) (recovered []string, err error) {
	t.mutex.Lock()
	defer t.mutex.Unlock()
	for _, name := range interfaces {
		before, err := t.journal.read(name)
		if err != nil {
			return recovered, err
		}
		if before != nil {
			t.changed[name] = &change{before: *before}
			if err := t.undo(ended(), name); err != nil {
				return recovered, fmt.Errorf("%w; they are saved in %s", err, t.journal.path(name))
			}
			recovered = append(recovered, name)
		}
	}
	return recovered, nil
}

// Set makes these the only changes, and returns once the links are back. Settings
// that are held already are read back instead, and must still be in force. That
// takes a second call, since a speed or EEE depends on the link's other end too.
func (t *Tuner) Set(ctx context.Context, all []*pb.NicSettings) error {
	t.mutex.Lock()
	defer t.mutex.Unlock()
	if err := ctx.Err(); err != nil {
		return context.Cause(ctx)
	}
	if err := t.permit(all); err != nil {
		return err
	}
	var errs []error
	for _, name := range slices.Sorted(maps.Keys(t.changed)) {
		if !slices.ContainsFunc(all, func(s *pb.NicSettings) bool { return proto.Equal(s, t.changed[name].settings) }) {
			errs = append(errs, t.undo(ctx, name))
		}
	}
	if err := errors.Join(errs...); err != nil {
		return err
	}
	for _, settings := range all {
		if err := t.apply(ctx, settings); err != nil {
			return fmt.Errorf("%s: %w", settings.GetInterface(), err)
		}
	}
	return nil
}

// Restore puts everything back, and waits for no link.
func (t *Tuner) Restore() error {
	t.mutex.Lock()
	defer t.mutex.Unlock()
	var errs []error
	for name := range t.changed {
		errs = append(errs, t.undo(ended(), name))
	}
	return errors.Join(errs...)
}

func (t *Tuner) permit(all []*pb.NicSettings) error {
	for i, settings := range all {
		if slices.ContainsFunc(all[:i], func(s *pb.NicSettings) bool { return s.GetInterface() == settings.GetInterface() }) {
			return fmt.Errorf("%s has two sets of settings", settings.GetInterface())
		}
		for _, group := range groupsOf(settings) {
			if !slices.Contains(t.allowed, group) {
				return fmt.Errorf("it does not let clients change that; start the node with --nic-settings %s", group)
			}
		}
	}
	return nil
}

func (t *Tuner) apply(ctx context.Context, settings *pb.NicSettings) error {
	name := settings.GetInterface()
	d := t.open(name)
	if held := t.changed[name]; held != nil {
		if held.before.renegotiates() { // the other end may just have been changed too
			t.awaitLink(ctx, d, 0)
		}
		return check(d, settings)
	}
	before, err := read(d, groupsOf(settings))
	if err != nil {
		return err
	}
	wanted, err := before.with(settings)
	if err != nil {
		return err
	}
	if err := t.journal.write(name, before); err != nil {
		return err
	}
	held := &change{before: before}
	t.changed[name] = held
	if err := wanted.write(d); err != nil {
		return err
	}
	held.settings = settings
	if !t.awaitLink(ctx, d, t.holdFor(wanted)) {
		return fmt.Errorf("it has no link %v after its settings were changed", t.patience)
	}
	return nil
}

// undo keeps a change that it cannot undo, so that no later step runs under it unawares.
func (t *Tuner) undo(ctx context.Context, name string) error {
	d, held := t.open(name), t.changed[name]
	held.settings = nil
	if instance(name) != "" { // one that has gone has taken its settings along
		if err := held.before.write(d); err != nil {
			return fmt.Errorf("the settings of %s could not be put back: %w", name, err)
		}
		t.awaitLink(ctx, d, t.holdFor(held.before))
	}
	delete(t.changed, name)
	return t.journal.remove(name)
}

func (s state) renegotiates() bool { return s.Mode != nil || s.EEE != nil }

func (t *Tuner) holdFor(s state) time.Duration {
	if s.renegotiates() {
		return t.hold
	}
	return 0
}

// awaitLink reports whether the link has come up, and stayed so for hold.
func (t *Tuner) awaitLink(ctx context.Context, d driver, hold time.Duration) bool {
	began := time.Now()
	for down := began; ; time.Sleep(linkPoll) {
		if !d.carrier() {
			down = time.Now()
		} else if time.Since(down) >= hold {
			return true
		}
		if ctx.Err() != nil || time.Since(began) > t.patience {
			return false
		}
	}
}

// ended returns a context in which nothing is waited for.
func ended() context.Context {
	ctx, cancel := context.WithCancel(context.Background())
	cancel()
	return ctx
}
