package toollog

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/netip"

	"github.com/hilbench/hilbench/internal/textfile"
	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
	"github.com/hilbench/hilbench/reports/internal/importing/source"
	"github.com/hilbench/hilbench/reports/runfolder"
)

// maxValue bounds what the JSON decoder has to hold at once, in bytes.
const maxValue = 8 << 20

// IsJSON reports whether a text starts with a JSON object.
func IsJSON(head []byte) bool { return bytes.HasPrefix(bytes.TrimSpace(head), []byte("{")) }

// jsonLog streams the JSON of cyclictest or irtt, which it tells apart by their keys.
type jsonLog struct {
	in      *source.Input
	out     *source.Output
	text    io.Reader
	decoder *json.Decoder
	read    int64

	inNanoseconds int
	threads       []*thread

	config struct {
		Remote string `json:"remote_address"`
	}
	stats struct {
		Duplicates  uint64 `json:"duplicates"`
		Late        uint64 `json:"late_packets"`
		TimerMisses uint64 `json:"timer_misses"`
	}
	trips *source.Table
}

// Read feeds the decoder, and refuses to let it buffer a value without end.
func (j *jsonLog) Read(p []byte) (int, error) {
	if j.read-j.decoder.InputOffset() > maxValue {
		return 0, fmt.Errorf("a value is longer than the limit of %d MiB", maxValue>>20)
	}
	n, err := io.ReadFull(j.text, p[:min(len(p), maxValue/8)])
	if j.read += int64(n); errors.Is(err, io.ErrUnexpectedEOF) {
		err = nil
	}
	return n, err
}

// ReadJSON imports what cyclictest --json or irtt client -o writes.
func ReadJSON(in *source.Input, _ source.Options, out *source.Output) error {
	j := &jsonLog{in: in, out: out, text: textfile.NewReader(in)}
	j.decoder = json.NewDecoder(j)
	err := j.members(j.topMember)
	found := j.trips != nil || j.threads != nil
	switch isCut := errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF); {
	case isCut && found:
		out.CutOff(fmt.Sprintf("after byte %d", j.decoder.InputOffset()))
	case isCut:
		return in.Errorf("the JSON is cut off before any whole result")
	case err != nil:
		return in.Errorf("after byte %d: %w", j.decoder.InputOffset(), err)
	case !found:
		return in.Errorf("this JSON has neither cyclictest's threads nor irtt's round trips")
	}
	if j.trips == nil {
		return storeThreads(in, out, j.threads, 0, j.inNanoseconds != 0)
	}
	j.trips.Tally(0, &pb.Tally{Duplicates: j.stats.Duplicates, Skipped: j.stats.TimerMisses})
	if j.stats.Late > 0 {
		out.Warn("irtt counted %d packets out of order, which are not marked here", j.stats.Late)
	}
	return nil
}

// members calls each for every member of an object or array, with its key if it has one.
func (j *jsonLog) members(each func(key string) error) error {
	opening, err := j.decoder.Token()
	if _, ok := opening.(json.Delim); err != nil || !ok {
		return err
	}
	for j.decoder.More() {
		var key json.Token
		if opening == json.Delim('{') {
			if key, err = j.decoder.Token(); err != nil {
				return err
			}
		}
		name, _ := key.(string)
		if err := each(name); err != nil {
			return err
		}
	}
	_, err = j.decoder.Token()
	return err
}

func (j *jsonLog) topMember(key string) error {
	switch key {
	case "resolution_in_ns":
		return j.decoder.Decode(&j.inNanoseconds)
	case "thread":
		return j.readThreads()
	case "config":
		return j.decoder.Decode(&j.config)
	case "stats":
		return j.decoder.Decode(&j.stats)
	case "round_trips":
		return j.readTrips()
	}
	return j.decoder.Decode(new(json.RawMessage))
}

func (j *jsonLog) readThreads() error {
	buckets := 0
	return j.members(func(key string) error {
		var number uint
		if _, err := fmt.Sscan(key, &number); err != nil || number >= source.MaxSeries {
			return fmt.Errorf("%.20q is not the number of a thread below the limit of %d", key, source.MaxSeries)
		}
		t := &thread{}
		if err := j.decoder.Decode(t); err != nil {
			return err
		}
		if buckets += len(t.Histogram); buckets > maxBuckets {
			return fmt.Errorf("more than the limit of %d buckets", maxBuckets)
		}
		for uint(len(j.threads)) <= number {
			j.threads = append(j.threads, nil)
		}
		j.threads[number] = t
		return nil
	})
}

// trip is one of irtt's round trips, in nanoseconds.
type trip struct {
	// Lost is false, true, true_up or true_down.
	Lost       json.RawMessage `json:"lost"`
	Timestamps struct {
		Client struct {
			Send struct {
				Monotonic int64 `json:"monotonic"`
			} `json:"send"`
		} `json:"client"`
	} `json:"timestamps"`
	Delay struct {
		RoundTrip *int64 `json:"rtt"`
		Send      *int64 `json:"send"`
		Receive   *int64 `json:"receive"`
	} `json:"delay"`
}

func (t *trip) sample(delay *int64) runfolder.Sample {
	switch {
	case bytes.Contains(t.Lost, []byte("true")):
		return runfolder.Sample{Flags: runfolder.Lost}
	case delay == nil:
		return runfolder.Sample{Flags: runfolder.MissingStamp}
	}
	return runfolder.Sample{Value: *delay}
}

// readTrips imports irtt's one-way delays only where one clock stamped both ends.
func (j *jsonLog) readTrips() error {
	series := []source.Series{{Metric: source.RoundTrip, Spans: "send to receive at irtt's client, less the server's own time"}}
	if remote, err := netip.ParseAddrPort(j.config.Remote); err == nil && remote.Addr().IsLoopback() {
		series = append(series,
			source.Series{Metric: source.SendDelay, Spans: "irtt's client to its server, on one host"},
			source.Series{Metric: source.ReceiveDelay, Spans: "irtt's server to its client, on one host"})
	}
	var origin int64
	return j.members(func(string) (err error) {
		var t trip
		if err := j.decoder.Decode(&t); err != nil {
			return err
		}
		sent := t.Timestamps.Client.Send.Monotonic
		if j.trips == nil {
			if j.trips, err = j.out.NewTable(series...); err != nil {
				return err
			}
			origin = sent
		}
		row := [...]runfolder.Sample{t.sample(t.Delay.RoundTrip), t.sample(t.Delay.Send), t.sample(t.Delay.Receive)}
		j.trips.Add(sent-origin, row[:len(series)]...)
		return nil
	})
}
