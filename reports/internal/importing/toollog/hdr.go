package toollog

import (
	"bufio"
	"bytes"
	"cmp"
	"compress/zlib"
	"encoding/base64"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"maps"
	"math"
	"math/bits"
	"slices"
	"strings"

	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
	"github.com/hilbench/hilbench/reports/internal/importing/source"
)

// The cookies of the V2 encoding, without the four bits that once gave a word size.
const (
	cookieMask       = ^uint32(0xf0)
	cookieCompressed = 0x1c849304
	cookieEncoded    = 0x1c849303
	maxPayload       = 16 << 20
)

// hdrHeader starts an encoded histogram.
type hdrHeader struct {
	Cookie, PayloadSize, IndexOffset, Digits uint32
	Lowest, Highest                          uint64
	Ratio                                    float64
}

// span is the values that one bucket stands for, both included.
type span struct{ low, high uint64 }

// hdrLog sums the intervals of a log, tag by tag.
type hdrLog struct {
	tags    []string
	counts  map[string]map[span]uint64
	buckets int
	total   uint64
	unit    *source.Unit
}

// IsHdrLog reports whether a text is an HdrHistogram interval log.
func IsHdrLog(head []byte) bool {
	return bytes.Contains(head, []byte(",HIST")) && !bytes.Contains(head, []byte(",HISTOGRAM")) ||
		bytes.Contains(head, []byte("Interval_Compressed_Histogram")) || bytes.Contains(head, []byte("[Histogram log format"))
}

// ReadHdrLog imports an HdrHistogram interval log, as one histogram for each tag.
func ReadHdrLog(in *source.Input, o source.Options, out *source.Output) error {
	h := &hdrLog{counts: map[string]map[span]uint64{}}
	lines := in.Lines()
	for line, ok := lines.Next(); ok; line, ok = lines.Next() {
		if err := h.add(strings.Join(strings.Fields(string(line)), " ")); err != nil && lines.Unterminated {
			out.CutOff(fmt.Sprintf("in line %d", lines.Number))
		} else if err != nil {
			return lines.Errorf("%w", err)
		}
	}
	unit := cmp.Or(o.Unit, h.unit)
	switch {
	case lines.Err() != nil:
		return lines.Err()
	case unit == nil:
		return in.Errorf("an HdrHistogram log does not state its unit: give --unit (most tools record ns)")
	case h.unit != nil && *h.unit != *unit:
		return in.Errorf("its values are in %s, but --unit says %s", h.unit, unit)
	}
	for _, tag := range h.tags {
		if err := storeTag(out, tag, h.counts[tag], *unit); err != nil {
			return in.Errorf("%w", err)
		}
	}
	return nil
}

func (h *hdrLog) add(line string) error {
	if _, rest, ok := strings.Cut(strings.ToLower(line), "values are in "); ok && line[0] == '#' {
		name, _, _ := strings.Cut(strings.NewReplacer("]", " ", ".", " ", ",", " ", ";", " ").Replace(rest), " ")
		if unit, ok := source.ParseUnit(name); ok {
			h.unit = &unit
		}
	}
	if line == "" || line[0] == '#' || line[0] == '"' {
		return nil
	}
	tag := ""
	if rest, ok := strings.CutPrefix(line, "Tag="); ok {
		tag, line, _ = strings.Cut(rest, ",")
	}
	packed, err := base64.StdEncoding.DecodeString(strings.TrimSpace(line[strings.LastIndexByte(line, ',')+1:]))
	if err != nil || len(packed) < 8 || len(tag) > 1000 {
		return errors.New("expected an interval that ends in a histogram")
	}
	interval := map[span]uint64{}
	if err := decodeHistogram(packed, interval); err != nil {
		return fmt.Errorf("histogram: %w", err)
	}
	if h.counts[tag] == nil && len(interval) > 0 {
		h.tags, h.counts[tag] = append(h.tags, strings.Clone(tag)), map[span]uint64{}
	}
	for values, count := range interval {
		if h.counts[tag][values] == 0 {
			h.buckets++
		}
		if h.total += count; h.buckets > maxBuckets || h.total > maxSamples || len(h.tags) > source.MaxSeries {
			return fmt.Errorf("more than the limit of %d buckets, 2^53 samples or %d tags", maxBuckets, source.MaxSeries)
		}
		h.counts[tag][values] += count
	}
	return nil
}

// decodeHistogram reads the counts without making the array that the header describes, which can be huge.
func decodeHistogram(packed []byte, counts map[span]uint64) error {
	if binary.BigEndian.Uint32(packed)&cookieMask != cookieCompressed {
		return errors.New("only the V2 encoding of integer histograms is read")
	}
	unpacked, err := zlib.NewReader(bytes.NewReader(packed[8:]))
	if err != nil {
		return err
	}
	var h hdrHeader
	if err := binary.Read(unpacked, binary.BigEndian, &h); err != nil {
		return err
	}
	if h.Cookie&cookieMask != cookieEncoded || h.Digits > 5 || h.PayloadSize > maxPayload {
		return fmt.Errorf("its header is damaged, or it swells past the limit of %d MiB", maxPayload>>20)
	}
	rest := &io.LimitedReader{R: unpacked, N: int64(h.PayloadSize)}
	payload := bufio.NewReader(rest)
	for index := uint64(0); rest.N > 0 || payload.Buffered() > 0; index++ {
		count, err := readCount(payload)
		switch {
		case err != nil:
			return io.ErrUnexpectedEOF
		case count < -math.MaxInt32 || count > maxSamples || len(counts) > maxBuckets:
			return errors.New("a count is too large, or there are too many")
		case count < 0: // a run of empty buckets
			index += uint64(-count) - 1
		case count > 0:
			values, ok := h.span(index)
			if !ok {
				return errors.New("a value is too large")
			}
			counts[values] = uint64(count)
		}
	}
	// Reading on to the end checks the checksum. Some writers leave that out.
	if _, err := io.CopyN(io.Discard, unpacked, 1); errors.Is(err, zlib.ErrChecksum) {
		return err
	}
	return nil
}

// readCount reads a zigzag number in LEB128, whose ninth byte counts in full.
func readCount(r io.ByteReader) (int64, error) {
	var zigzag uint64
	for shift := 0; ; shift += 7 {
		b, err := r.ReadByte()
		if err != nil {
			return 0, err
		}
		if b < 0x80 || shift == 56 {
			zigzag |= uint64(b) << shift
			return int64(zigzag>>1) ^ -int64(zigzag&1), nil
		}
		zigzag |= uint64(b&0x7f) << shift
	}
}

// span returns the values of a bucket. The first two groups of buckets are one unit wide, and each later group twice the one before.
func (h hdrHeader) span(index uint64) (span, bool) {
	groupBits := bits.Len64(2*uint64(math.Pow10(int(h.Digits)))-1) - 1
	shift, value := uint64(bits.Len64(max(h.Lowest, 1))-1), index
	if group := index >> groupBits; group > 1 {
		shift, value = shift+group-1, index-(group-1)<<groupBits
	}
	if shift+uint64(bits.Len64(value+1)) > 62 {
		return span{}, false
	}
	return span{value << shift, (value+1)<<shift - 1}, true
}

func storeTag(out *source.Output, tag string, counts map[span]uint64, unit source.Unit) error {
	b, tick := &pb.Buckets{}, source.TickOf(source.Decimal{Digits: 1}, unit)
	for _, values := range slices.SortedFunc(maps.Keys(counts), func(a, b span) int { return cmp.Or(cmp.Compare(a.low, b.low), cmp.Compare(a.high, b.high)) }) {
		low, _ := tick.At(values.low)
		high, ok := tick.At(values.high)
		if !ok {
			return fmt.Errorf("a value of %d %s is too large", values.high, unit)
		}
		b.LowNs, b.HighNs, b.Counts = append(b.LowNs, low.Ns), append(b.HighNs, high.Ns), append(b.Counts, counts[values])
	}
	series := source.Series{Metric: source.Delay, Spans: "the values of an HdrHistogram log"}
	if tag != "" {
		series.Labels = source.Label("tag", tag)
	}
	table, err := out.NewTable(series)
	if err == nil {
		table.Buckets(b)
	}
	return err
}
