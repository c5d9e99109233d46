package waveform

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/hilbench/hilbench/internal/textfile"
	"github.com/hilbench/hilbench/internal/units"
	"github.com/hilbench/hilbench/reports/internal/importing/edge"
	"github.com/hilbench/hilbench/reports/internal/importing/source"
)

const blockSamples = 32 << 10

// IsZip reports whether a file starts as a zip archive does, which a sigrok session is.
func IsZip(head []byte) bool { return bytes.HasPrefix(head, []byte("PK\x03\x04")) }

// probe is a channel of a session.
type probe struct {
	name string
	// number counts from 1, through the logic channels and then the analogue ones.
	number   int
	analogue bool
	samples  *stream
}

// stream is the samples of all logic channels, or of one analogue channel.
type stream struct {
	chunks
	sampleSize int
	block      []byte
}

type session struct {
	in       *source.Input
	members  []member
	cutOff   bool
	metadata map[string]string
	tick     source.Tick
	streams  map[string]*stream
	meter    *edge.Meter
}

// ReadSigrok imports a sigrok session, as PulseView and sigrok-cli save it.
func ReadSigrok(in *source.Input, o source.Options, out *source.Output) (err error) {
	s := &session{in: in, streams: map[string]*stream{}}
	if s.members, s.cutOff, err = listArchive(in); err != nil {
		return err
	}
	probes, err := s.readMetadata()
	if err != nil {
		return err
	}
	var names []string
	for _, p := range probes {
		names = append(names, p.name)
	}
	indexes, err := edge.Choose(in, o, names)
	if err != nil {
		return err
	}
	rate, err := sampleRate(in, s.metadata["samplerate"], o.SampleRate, out)
	if err != nil {
		return err
	}
	s.tick, probes = source.TickAt(rate), pick(probes, indexes)
	if s.meter, err = edge.NewMeter(o, out, pick(names, indexes), s.tick.Ceil()); err != nil {
		return err
	}
	for i := range probes {
		if err := s.connect(i, &probes[i]); err != nil {
			return err
		}
	}
	count, err := s.feed(probes)
	if err != nil {
		return err
	}
	if s.cutOff {
		out.CutOff(fmt.Sprintf("after %d samples", count))
	}
	end, _ := s.tick.At(max(count, 1) - 1)
	return s.meter.Finish(end)
}

// sampleRate chooses between the rate that a file states, if any, and that of --sample-rate.
func sampleRate(in *source.Input, stated string, flag units.Frequency, out *source.Output) (units.Frequency, error) {
	rate, err := units.ParseFrequency(stated)
	if err != nil {
		rate, _ = units.ParseFrequency(stated + "Hz")
	}
	switch {
	case rate == 0 && flag == 0:
		return 0, in.Errorf("the sample rate is missing: give it with --sample-rate, such as 12MHz")
	case rate != 0 && flag != 0 && rate != flag:
		out.Warn("it states a sample rate of %s, but was read at %s as --sample-rate says", rate, flag)
	}
	return cmp.Or(flag, rate), nil
}

func (s *session) readMetadata() ([]probe, error) {
	i := slices.IndexFunc(s.members, func(m member) bool { return m.name == "metadata" })
	switch {
	case i < 0 && s.cutOff:
		return nil, s.in.Errorf("the archive is cut off before its metadata, so its samples cannot be read")
	case i < 0:
		return nil, s.in.Errorf("this zip archive is not a sigrok session; save a spreadsheet or a Saleae capture as CSV")
	case s.members[i].size > textfile.MaxLine:
		return nil, s.in.Errorf("its metadata swells past the limit of %d MiB", textfile.MaxLine>>20)
	}
	text, err := io.ReadAll(textfile.NewReader(&chunks{members: s.members[i : i+1]}))
	if err != nil {
		return nil, s.in.Errorf("metadata: %w", err)
	}
	s.metadata = map[string]string{}
	var probes []probe
	for line := range strings.Lines(string(text)) {
		key, value, _ := strings.Cut(line, "=")
		key, value = strings.ToLower(strings.TrimSpace(key)), strings.TrimSpace(value)
		if key == "[device 2]" {
			return nil, s.in.Errorf("the session has several devices: save each on its own")
		}
		s.metadata[key] = value
		kind := strings.TrimRight(key, "0123456789")
		if number, err := strconv.Atoi(key[len(kind):]); err == nil && (kind == "probe" || kind == "analog") {
			probes = append(probes, probe{name: value, number: number, analogue: kind == "analog"})
		}
	}
	return probes, nil
}

// connect finds a probe's samples, which are in one member or in numbered ones.
func (s *session) connect(index int, p *probe) error {
	name, size := fmt.Sprintf("analog-1-%d", p.number), 4
	if !p.analogue {
		name = s.metadata["capturefile"]
		if size, _ = strconv.Atoi(s.metadata["unitsize"]); size < 1 || size > 128 || p.number < 1 || p.number > 8*size {
			return s.in.Errorf("metadata: probe%d does not fit a unitsize of %.20q", p.number, s.metadata["unitsize"])
		}
	} else if err := s.meter.UseThreshold(index); err != nil {
		return err
	}
	if p.samples = s.streams[name]; p.samples != nil {
		if p.samples.sampleSize != size {
			return s.in.Errorf("metadata: %.40q holds both logic and analogue samples", name)
		}
		return nil
	}
	numbered := map[int]member{}
	for _, m := range s.members {
		if suffix, ok := strings.CutPrefix(m.name, name+"-"); ok {
			number, _ := strconv.Atoi(suffix)
			numbered[number] = m
		} else if m.name == name {
			numbered[1] = m
		}
	}
	p.samples = &stream{sampleSize: size, block: make([]byte, size*blockSamples)}
	for number := 1; number <= max(len(numbered), 1); number++ {
		m, ok := numbered[number]
		if !ok {
			return s.in.Errorf("part %d of the samples %.40q is missing", number, name)
		}
		p.samples.members = append(p.samples.members, m)
	}
	s.streams[name] = p.samples
	return nil
}

// feed gives the meter every sample that all the probes have, and counts them.
func (s *session) feed(probes []probe) (count uint64, err error) {
	for n := blockSamples; n == blockSamples; count += uint64(n) {
		for _, samples := range s.streams {
			read, err := io.ReadFull(samples, samples.block)
			ended := errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) && (s.cutOff || samples.current == nil)
			if err != nil && !ended {
				return 0, s.in.Errorf("%w", err)
			}
			n = min(n, read/samples.sampleSize)
		}
		if _, ok := s.tick.At(count + uint64(n)); !ok {
			return 0, s.in.Errorf("the capture is too long for its sample rate")
		}
		s.feedBlock(probes, count, n)
	}
	return count, nil
}

func (s *session) feedBlock(probes []probe, first uint64, n int) {
	for i := 0; i < n; {
		at, _ := s.tick.At(first + uint64(i))
		next := n
		for index, p := range probes {
			if p.analogue {
				s.meter.Volts(index, at, float64(math.Float32frombits(binary.LittleEndian.Uint32(p.samples.block[4*i:]))))
				next = i + 1
				continue
			}
			size, mask := p.samples.sampleSize, byte(1)<<((p.number-1)%8)
			data := p.samples.block[(p.number-1)/8:]
			bit, level := data[i*size]&mask, edge.Low
			if bit != 0 {
				level = edge.High
			}
			s.meter.Logic(index, at, level)
			next = nextChange(data, size, mask, i, next)
		}
		i = next
	}
}

// nextChange returns the first sample after i whose masked bit differs from that of i, or end.
// It looks only a short way, since the other probe may change first and bring it here again.
func nextChange(data []byte, size int, mask byte, i, end int) int {
	const lookAhead = 64
	bit := data[i*size] & mask
	for end, i = min(end, i+lookAhead), i+1; i < end && data[i*size]&mask == bit; {
		i++
	}
	return i
}
