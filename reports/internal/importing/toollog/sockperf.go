package toollog

import (
	"bytes"
	"fmt"
	"strconv"
	"strings"

	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
	"github.com/hilbench/hilbench/reports/internal/importing/source"
	"github.com/hilbench/hilbench/reports/internal/importing/table"
	"github.com/hilbench/hilbench/reports/runfolder"
)

// maxDropped bounds the losses that one line of a log can claim, since each becomes a row.
const maxDropped = 50_000_000

// IsSockperf reports whether a text is from sockperf.
func IsSockperf(head []byte) bool {
	return bytes.Contains(head, []byte("sockperf: ")) || bytes.Contains(head, []byte("packet, txTime(sec), rxTime(sec)"))
}

// sockperfServer is the part of a log that concerns one server.
type sockperfServer struct {
	number                                int
	dropped, duplicated, reordered, total uint64

	table *source.Table
	// halved says that the last column is half of the round trip.
	halved bool
	rows   uint64
	origin source.Instant
	lastNs int64
}

// ReadSockperf imports what sockperf --full-log writes.
func ReadSockperf(in *source.Input, _ source.Options, out *source.Output) error {
	s := &sockperfServer{}
	lines := in.Lines()
	for line, ok := lines.Next(); ok; line, ok = lines.Next() {
		var err error
		switch line = bytes.TrimSpace(line); {
		case len(line) == 0:
		case line[0] < '0' || line[0] > '9':
			err = s.readRemark(string(line), out)
		case s.table == nil:
		case lines.Unterminated && len(line)-bytes.LastIndexByte(line, '.') != len(".000"), lines.Unterminated && bytes.Count(line, []byte(",")) < 3:
			s.total = max(s.total, s.rows+1)
		default:
			err = s.readRow(line)
		}
		if err != nil {
			return lines.Errorf("%w", err)
		}
	}
	if err := lines.Err(); err != nil {
		return err
	}
	if s.finish(out); s.table == nil && s.number == 0 {
		return in.Errorf("this output of sockperf has no samples: import the file that its --full-log writes")
	}
	return nil
}

func (s *sockperfServer) readRemark(line string, out *source.Output) (err error) {
	number := func(after string) (n uint64, found bool) {
		_, rest, _ := strings.Cut(line, after)
		_, err := fmt.Sscanf(rest, "%d", &n)
		return n, err == nil
	}
	if _, ok := number("statistics for Server No: "); ok && s.table != nil {
		s.finish(out)
		*s = sockperfServer{number: s.number + 1}
	}
	if n, ok := number("Total "); ok && strings.Contains(line, "observations") {
		s.total = n
	}
	if n, ok := number("# dropped messages = "); ok {
		if s.dropped = n; n > maxDropped {
			return fmt.Errorf("more than the limit of %d dropped messages", maxDropped)
		}
		s.duplicated, _ = number("# duplicated messages = ")
		s.reordered, _ = number("# out-of-order messages = ")
	}
	if !strings.HasPrefix(line, "packet,") || s.table != nil {
		return nil
	}
	series := []source.Series{{Metric: source.RoundTrip, Spans: "send to receive at sockperf's client"}}
	if s.halved = strings.Contains(line, "latency"); s.halved {
		series = []source.Series{{Metric: source.HalfRoundTrip, Spans: "half of a round trip, which sockperf calls latency"}, series[0]}
	}
	for i := range series {
		if s.number > 0 {
			series[i].Labels = source.Label("server", strconv.Itoa(s.number))
		}
	}
	s.table, err = out.NewTable(series...)
	return err
}

// readRow reads a packet's number, its times of sending and receiving, and the figure that sockperf makes of them.
func (s *sockperfServer) readRow(line []byte) error {
	var times [3]source.Instant
	_, rest, _ := bytes.Cut(line, []byte(","))
	for i, unit := range [...]source.Unit{source.Seconds, source.Seconds, source.Microseconds} {
		var cell []byte
		cell, rest, _ = bytes.Cut(rest, []byte(","))
		d, ok := table.ParseDecimal(cell)
		if ok {
			times[i], ok = d.Instant(unit)
		}
		if !ok {
			return fmt.Errorf("expected a packet's number and three times, found %.60q", line)
		}
	}
	if s.rows++; s.rows == 1 {
		s.origin = times[0]
	}
	s.lastNs = times[0].Sub(s.origin)
	s.add(runfolder.Sample{Value: times[2].Sub(source.Instant{})}, runfolder.Sample{Value: times[1].Sub(times[0])})
	return nil
}

func (s *sockperfServer) add(printed, whole runfolder.Sample) {
	if s.halved {
		s.table.Add(s.lastNs, printed, whole)
	} else {
		s.table.Add(s.lastNs, printed)
	}
}

// finish adds the losses, which the log only counts, after the last row.
func (s *sockperfServer) finish(out *source.Output) {
	if s.table == nil {
		return
	}
	for range s.dropped {
		s.add(runfolder.Sample{Flags: runfolder.Lost}, runfolder.Sample{Flags: runfolder.Lost})
	}
	s.table.Tally(0, &pb.Tally{Duplicates: s.duplicated})
	if s.reordered > 0 {
		out.Warn("sockperf counted %d messages out of order, which its log does not mark", s.reordered)
	}
	if s.rows < s.total {
		out.CutOff(fmt.Sprintf("after %d of %d samples", s.rows, s.total))
	}
}
