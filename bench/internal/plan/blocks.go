package plan

import (
	"context"
	"slices"

	"github.com/hilbench/hilbench/bench/internal/kind"
	"github.com/hilbench/hilbench/bench/internal/rig"
	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
)

// findBlocks chooses the step's baseline: the rig's, or else its own first device.
func (s *Step) findBlocks(layout rig.Layout) {
	devices := s.devices()
	if s.Baseline = layout.Baseline; len(devices) > 0 && !slices.Contains(devices, s.Baseline) {
		s.Baseline = devices[0]
	}
	for _, c := range s.Planned {
		path, _ := layout.Path(c.Device)
		if !path.Patched {
			continue
		}
		// Patching a path disturbs every node on it.
		c.Nodes = slices.Concat(c.Nodes, path.Nodes())
		if c.Device != s.Baseline && !slices.Contains(s.Blocks, c.Device) {
			s.Blocks = append(s.Blocks, c.Device)
		}
	}
}

func (s Step) devices() (devices []string) {
	for _, c := range s.Planned {
		if c.Device != "" && !slices.Contains(devices, c.Device) {
			devices = append(devices, c.Device)
		}
	}
	return devices
}

// Devices lists the paths that the plan uses.
func (p *Plan) Devices() (devices []string) {
	for _, step := range p.Steps {
		devices = append(devices, step.devices()...)
	}
	slices.Sort(devices)
	return slices.Compact(devices)
}

// Blocked says that the step's devices cannot take turns.
func (s Step) Blocked() bool { return len(s.Blocks) > 0 }

func (s Step) blockRounds() (before, all int) {
	all = max(2, s.rounds())
	return (all + 1) / 2, all
}

// blockParts runs each repeat as: half of the baseline's rounds, every patched
// path in one piece, and the other half. Paths that need no patching take turns
// with the baseline. A baseline case that cannot be halved runs once more at the end.
func (s Step) blockParts(yield func(*Case, kind.Part) bool) bool {
	half, rounds := s.blockRounds()
	around := s.only(func(c *Case) bool { return !slices.Contains(s.Blocks, c.Device) })
	for repeat := range s.Repeat {
		first := kind.Part{Repeat: repeat, Rounds: rounds}
		if !turns(around, first, half, yield) {
			return false
		}
		for _, device := range s.Blocks {
			if !turns(s.only(func(c *Case) bool { return c.Device == device }), first, rounds, yield) {
				return false
			}
		}
		if !turns(around, kind.Part{Repeat: repeat, Round: half, Rounds: rounds}, rounds, yield) {
			return false
		}
	}
	whole := s.only(func(c *Case) bool { return c.Device == s.Baseline && !c.Divisible })
	return turns(whole, kind.Part{Repeat: s.Repeat, Rounds: 1}, 1, yield)
}

func (s Step) only(keep func(*Case) bool) [][]*Case {
	s.Planned = slices.DeleteFunc(slices.Clone(s.Planned), func(c *Case) bool { return !keep(c) })
	return s.rivals()
}

// Sides says of a baseline case's part which repeat's blocks it ran before, and
// which it ran after. Either can be a repeat that does not exist.
func (s Step) Sides(c *Case, repeat, round int) (before, after int) {
	switch half, _ := s.blockRounds(); {
	case !c.Divisible:
		return repeat, repeat - 1
	case round < half:
		return repeat, -1
	default:
		return -1, repeat
	}
}

func patch(ctx context.Context, run *kind.Run, device string) error {
	patcher, ok := run.Rig.(rig.Patcher)
	if !ok {
		return nil
	}
	warnings, err := patcher.Patch(ctx, device)
	for _, text := range warnings {
		run.Warn(&pb.Warning{Text: text})
	}
	return err
}
