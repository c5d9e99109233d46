package nic

import (
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"reflect"
	"slices"

	"github.com/safchain/ethtool"
	"golang.org/x/sys/unix"

	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
)

// The groups of settings, as a node's configuration names them.
const (
	groupOffloads   = "offloads"
	groupCoalescing = "coalescing"
	groupEEE        = "eee"
	groupSpeed      = "speed"
	groupIRQ        = "irq"
)

// Groups names all that can be allowed.
func Groups() []string {
	return []string{groupOffloads, groupCoalescing, groupEEE, groupSpeed, groupIRQ}
}

func groupsOf(s *pb.NicSettings) (groups []string) {
	used := []bool{len(s.GetOffloads()) > 0, s.Coalescing != nil, s.Eee != nil, s.GetSpeedMbps() > 0, len(s.GetIrqCores()) > 0}
	for i, group := range Groups() {
		if used[i] {
			groups = append(groups, group)
		}
	}
	return groups
}

// state holds the groups of an interface's settings that a step touches. The others are nil.
type state struct {
	Features   map[string]bool   `json:"features,omitempty"`
	Coalescing *ethtool.Coalesce `json:"coalescing,omitempty"`
	EEE        *EEE              `json:"eee,omitempty"`
	Mode       *mode             `json:"mode,omitempty"`
	Affinities map[int]string    `json:"affinities,omitempty"`
}

func read(d driver, groups []string) (s state, err error) {
	for _, group := range groups {
		switch group {
		case groupOffloads:
			var features map[string]ethtool.FeatureState
			features, err = d.features()
			// What was requested, not what is active: the kernel works the second out from the first.
			s.Features = map[string]bool{}
			for name, feature := range features {
				if feature.Available {
					s.Features[name] = feature.Requested
				}
			}
		case groupCoalescing:
			s.Coalescing = &ethtool.Coalesce{}
			*s.Coalescing, err = d.coalescing()
		case groupEEE:
			s.EEE, err = d.eee()
		case groupSpeed:
			s.Mode = &mode{}
			*s.Mode, err = d.mode()
		case groupIRQ:
			s.Affinities, err = d.affinities()
		}
		if err != nil {
			return s, refused(group, err)
		}
	}
	return s, nil
}

// write goes on after an error, so that all which can be put back is. It writes
// only what differs, since many drivers reset the link for any write.
// Interrupts come last, since such a reset can move them.
func (s state) write(d driver) error {
	var errs []error
	step := func(group string, differs func(now state) bool, set func() error) {
		now, err := read(d, []string{group})
		if err == nil && differs(now) {
			err = refused(group, set())
		}
		errs = append(errs, err)
	}
	if s.Mode != nil {
		step(groupSpeed, func(now state) bool { return !s.Mode.choosesAs(*now.Mode) }, func() error { return d.setMode(*s.Mode) })
	}
	if s.EEE != nil {
		step(groupEEE, func(now state) bool { return now.EEE.Enabled != s.EEE.Enabled }, func() error { return d.setEEE(*s.EEE) })
	}
	if s.Features != nil {
		step(groupOffloads, func(now state) bool { return !maps.Equal(now.Features, s.Features) }, func() error { return d.setFeatures(s.Features) })
	}
	if s.Coalescing != nil {
		step(groupCoalescing, func(now state) bool { return !reflect.DeepEqual(now.Coalescing, s.Coalescing) }, func() error { return d.setCoalescing(*s.Coalescing) })
	}
	if s.Affinities != nil {
		now, _ := d.affinities()
		for _, irq := range slices.Sorted(maps.Keys(s.Affinities)) {
			if cores, ok := now[irq]; ok && cores != s.Affinities[irq] {
				errs = append(errs, refused(groupIRQ, d.setAffinity(irq, s.Affinities[irq])))
			}
		}
	}
	return errors.Join(errs...)
}

func (m mode) choosesAs(other mode) bool {
	if m.Negotiated {
		return other.Negotiated && slices.Equal(m.Advertised, other.Advertised)
	}
	return !other.Negotiated && m.Mbps == other.Mbps && m.Half == other.Half
}

// refused words a driver's error. It returns nil for nil.
func refused(group string, err error) error {
	switch {
	case err == nil:
		return nil
	case errors.Is(err, unix.EOPNOTSUPP):
		return fmt.Errorf("%s: its driver has no such setting", group)
	case errors.Is(err, fs.ErrPermission) && group == groupIRQ:
		return fmt.Errorf("%s: %w (the node must be able to write there, and the kernel must not manage the interrupt)", group, err)
	case errors.Is(err, fs.ErrPermission):
		return fmt.Errorf("%s: %w (the node needs CAP_NET_ADMIN)", group, err)
	case errors.Is(err, unix.EINVAL), errors.Is(err, unix.ERANGE):
		return fmt.Errorf("%s: its driver refuses that value", group)
	}
	return fmt.Errorf("%s: %w", group, err)
}
