// Package hlogreport exports a run as an HdrHistogram interval log, version 1.3, with a tag for each series.
package hlogreport

import (
	"bufio"
	"fmt"
	"io"
	"iter"
	"strings"
	"time"
	"unicode"

	hdrhistogram "github.com/HdrHistogram/hdrhistogram-go"

	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
	"github.com/hilbench/hilbench/reports/internal/export"
	"github.com/hilbench/hilbench/reports/runfolder"
)

// largestValue is the most that a histogram takes, over 70 years.
const largestValue = 1 << 61

type log struct {
	out  *bufio.Writer
	tags map[uint32]string
}

// Write writes an interval for each stored batch of each series, in nanoseconds to three digits.
// The format has no negative values: a series with any is left out whole, and warn is told.
func Write(w io.Writer, run *export.Run, warn func(string)) error {
	unfit, err := unfitSeries(run)
	if err != nil {
		return err
	}
	if len(unfit) == len(run.Series) {
		return fmt.Errorf("%w: an HdrHistogram log needs a series without negative samples", export.ErrBadRequest)
	}
	l := log{bufio.NewWriter(w), map[uint32]string{}}
	fmt.Fprintln(l.out, "#[Histogram log format version 1.3]")
	started := run.Folder.Manifest.GetStarted().AsTime()
	seconds := float64(started.UnixMilli()) / 1e3
	fmt.Fprintf(l.out, "#[StartTime: %.3f (seconds since epoch), %s]\n", seconds, started.Format(time.UnixDate))
	fmt.Fprintf(l.out, "#[BaseTime: %.3f (seconds since epoch)]\n", seconds)
	fmt.Fprintln(l.out, "#[Values are in nanoseconds, and Interval_Max in milliseconds]")
	uses := map[string]int{}
	for _, s := range run.Series {
		name := tag(s.Name())
		if uses[name]++; uses[name] > 1 {
			name += fmt.Sprintf("~%d", uses[name])
		}
		if unfit[s.ID] {
			warn(s.Name() + " is left out: an HdrHistogram cannot hold its negative samples")
			fmt.Fprintf(l.out, "#[Left out for its negative samples: %s]\n", name)
			continue
		}
		l.tags[s.ID] = name
	}
	fmt.Fprintln(l.out, `"StartTimestamp","Interval_Length","Interval_Max","Interval_Compressed_Histogram"`)
	for _, b := range run.Buckets {
		if err := l.interval(b.GetSeries(), 0, 0, bucketValues(b)); err != nil {
			return err
		}
	}
	err = run.Columns(func(b *runfolder.Batch, c *runfolder.Column) error {
		if len(b.TimesNs) == 0 {
			return nil
		}
		return l.interval(c.Series, b.TimesNs[0], b.TimesNs[len(b.TimesNs)-1], columnValues(c))
	})
	if err != nil {
		return err
	}
	return l.out.Flush()
}

// counted yields values, each with how often it occurs.
type counted = iter.Seq2[int64, int64]

func columnValues(c *runfolder.Column) counted {
	return func(yield func(int64, int64) bool) {
		for i, v := range c.Values {
			if c.Flags[i].HasValue() && !yield(v, 1) {
				return
			}
		}
	}
}

// bucketValues puts each bucket's samples at its top, as the percentiles of a summary do.
func bucketValues(b *pb.Buckets) counted {
	return func(yield func(int64, int64) bool) {
		for i, high := range b.GetHighNs() {
			if b.MaxNs != nil {
				high = min(high, b.GetMaxNs())
			}
			if b.GetCounts()[i] > 0 && !yield(high, int64(b.GetCounts()[i])) {
				return
			}
		}
	}
}

func unfitSeries(run *export.Run) (map[uint32]bool, error) {
	unfit := map[uint32]bool{}
	check := func(series uint32, values counted) {
		for v := range values {
			if v < 0 || v > largestValue {
				unfit[series] = true
				return
			}
		}
	}
	for _, b := range run.Buckets {
		check(b.GetSeries(), bucketValues(b))
	}
	return unfit, run.Columns(func(_ *runfolder.Batch, c *runfolder.Column) error {
		check(c.Series, columnValues(c))
		return nil
	})
}

func (l log) interval(series uint32, fromNs, toNs int64, values counted) error {
	largest := int64(-1)
	for v := range values {
		largest = max(largest, v)
	}
	if l.tags[series] == "" || largest < 0 {
		return nil
	}
	h := hdrhistogram.New(1, max(largest+1, 2), 3)
	for v, n := range values {
		if err := h.RecordValues(v, n); err != nil {
			return err
		}
	}
	encoded, err := h.Encode(hdrhistogram.V2CompressedEncodingCookieBase)
	if err != nil {
		return err
	}
	_, err = fmt.Fprintf(l.out, "Tag=%s,%.6f,%.6f,%.6f,%s\n",
		l.tags[series], float64(fromNs)/1e9, float64(max(toNs-fromNs, 0))/1e9, float64(largest)/1e6, encoded)
	return err
}

// tag turns a name into a tag, which can have no spaces or commas.
func tag(name string) string {
	return strings.Map(func(r rune) rune {
		switch {
		case r == ' ':
			return '/'
		case r == ',' || !unicode.IsPrint(r):
			return '_'
		}
		return r
	}, name)
}
