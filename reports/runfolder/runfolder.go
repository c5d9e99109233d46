// Package runfolder writes and reads the folder that a run leaves: a manifest,
// written once, and an append-only log of checksummed entries that holds every
// raw sample. After a crash, every whole entry reads back.
package runfolder

import (
	"errors"

	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
)

// Format is the version of the folder's format that this package writes, and the newest that it reads.
const Format = 1

// The files of a run folder that are not derived from others.
const (
	ManifestFile = "manifest.json"
	LogFile      = "samples.bin"
)

// ErrExists means that a folder is in use, and so was left as it is.
var ErrExists = errors.New("already exists and is not an empty folder")

// ErrUnreadable means that a path is not a run folder that this version can read.
var ErrUnreadable = errors.New("cannot read run folder")

// Flags is what is known about a sample beyond its value.
type Flags uint32

// The flags of a sample. SampleFlag in run.proto gives their meaning.
const (
	Lost         = Flags(pb.SampleFlag_SAMPLE_FLAG_LOST)
	MissingStamp = Flags(pb.SampleFlag_SAMPLE_FLAG_MISSING_STAMP)
	Dropped      = Flags(pb.SampleFlag_SAMPLE_FLAG_DROPPED)
	Late         = Flags(pb.SampleFlag_SAMPLE_FLAG_LATE)
	Reordered    = Flags(pb.SampleFlag_SAMPLE_FLAG_REORDERED)
	Stalled      = Flags(pb.SampleFlag_SAMPLE_FLAG_STALLED)
	UpperBound   = Flags(pb.SampleFlag_SAMPLE_FLAG_UPPER_BOUND)
	LowerBound   = Flags(pb.SampleFlag_SAMPLE_FLAG_LOWER_BOUND)
)

// HasValue reports whether a sample with these flags was measured.
func (f Flags) HasValue() bool { return f&(Lost|MissingStamp|Dropped) == 0 }

// String lists the flags, as in "late+stalled". It is empty where none is set.
func (f Flags) String() string {
	var text string
	for bit, name := range [...]string{
		"lost", "missing_stamp", "dropped", "late", "reordered", "stalled", "upper_bound", "lower_bound",
	} {
		if f&(1<<bit) == 0 {
			continue
		}
		if text != "" {
			text += "+"
		}
		text += name
	}
	return text
}

// Sample is one measurement, in nanoseconds. Value counts only where Flags.HasValue.
type Sample struct {
	Value int64
	Flags Flags
}
