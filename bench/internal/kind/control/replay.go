package control

import (
	"errors"
	"fmt"
	"slices"

	"github.com/hilbench/hilbench/internal/units"
	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
	"github.com/hilbench/hilbench/reports/runfolder"
)

// longestReplay bounds the delays that are held in memory.
const longestReplay = 50_000_000

// recording is a run folder whose measured delays can take the network's place.
type recording struct {
	dir    string
	reader *runfolder.Reader
	series []*pb.Series // those of loop_delay
}

func openRecording(dir string) (*recording, error) {
	reader, err := runfolder.Open(dir)
	if err != nil {
		return nil, err
	}
	r := &recording{dir: dir, reader: reader}
	_, err = reader.Scan(runfolder.Visitor{Entry: func(e *pb.Entry) error {
		if e.GetSeries().GetMetric() == metricLoopDelay {
			r.series = append(r.series, e.GetSeries())
		}
		return nil
	}})
	if err == nil && len(r.series) == 0 {
		err = fmt.Errorf("the run %s has no control loop to replay", dir)
	}
	return r, err
}

// find returns the series of the same step and case, or else the only one. A replay uses
// no device, so that label counts only where the recording has the case on several.
func (r *recording) find(out results) (*pb.Series, error) {
	for _, ignored := range []string{"", "device"} {
		differs := func(s *pb.Series) bool {
			return s.GetStep() != out.Step || !slices.EqualFunc(s.GetLabels(), out.Labels, func(a, b *pb.Label) bool {
				return a.GetKey() == b.GetKey() && (a.GetKey() == ignored || a.GetValue() == b.GetValue())
			})
		}
		switch found := slices.DeleteFunc(slices.Clone(r.series), differs); {
		case len(found) == 1:
			return found[0], nil
		case len(found) > 1:
			return nil, fmt.Errorf("the run %s has this case on %d devices: replay it on a sim rig file with their names", r.dir, len(found))
		}
	}
	if len(r.series) > 1 {
		return nil, fmt.Errorf("the run %s has %d loops, and none with this step's name and labels", r.dir, len(r.series))
	}
	return r.series[0], nil
}

// delays returns the case's delays as pb.Plant takes them.
func (r *recording) delays(out results, interval units.Duration, samples uint64) ([]int64, error) {
	series, err := r.find(out)
	if err != nil {
		return nil, err
	}
	var delays []int64
	var first int64
	_, err = r.reader.Scan(runfolder.Visitor{Batch: func(b *runfolder.Batch) error {
		column := slices.IndexFunc(b.Columns, func(c runfolder.Column) bool { return c.Series == series.GetId() })
		if column < 0 || b.Repeat != out.repeat {
			return nil
		}
		for i := 0; i < len(b.TimesNs) && uint64(len(delays)) < samples; i++ {
			if len(delays) == 0 {
				first = b.TimesNs[i]
			}
			if b.TimesNs[i]-first != int64(len(delays))*int64(interval) {
				return errors.New("the recorded samples have gaps, or another period")
			}
			delays = append(delays, replayed(b.Columns[column].Values[i], b.Columns[column].Flags[i]))
		}
		return nil
	}})
	if err == nil && uint64(len(delays)) < samples {
		err = fmt.Errorf("the run %s has %d samples of it, and the duration needs %d", r.dir, len(delays), samples)
	}
	return delays, err
}

func replayed(delay int64, flags runfolder.Flags) int64 {
	switch {
	case flags.HasValue():
		return max(delay, 0)
	case flags&runfolder.Lost != 0:
		return int64(pb.Replayed_REPLAYED_LOST_COMMAND)
	}
	return int64(pb.Replayed_REPLAYED_LOST_SAMPLE)
}
