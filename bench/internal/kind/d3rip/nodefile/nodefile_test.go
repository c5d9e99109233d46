package nodefile

import (
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"golang.org/x/text/encoding/unicode"
	"google.golang.org/protobuf/testing/protocmp"

	"github.com/hilbench/hilbench/internal/units"
	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
)

const urt = `<?xml version="1.0" encoding="ISO-8859-1"?>
<!DOCTYPE D3RipUrtDevice SYSTEM "device.dtd">
<D3RipUrtDevice name="S">
<TimeScale value="10"/> <ServerAddress value="localhost:40000"/>
<EventConfiguration>
<Event name="µ!" iotype="input"><EventId value="2"/></Event> <!-- the reply -->
<Event name="µ?" iotype="output"><EventId value=" 1 "/><ChannelToTransmit value="3"/>
<ParameterRecord name="11"><DestinationNode value="2"/><DestinationChannel value="1"/>
<EligibilityTime value="8"/><DeadlineTime value="10"/></ParameterRecord></Event>
</EventConfiguration>
</D3RipUrtDevice>`

const dart = `<D3ripDARTDevice><EventConfiguration><Event iotype="Output"><EventId value="1"/><ChannelToTransmit value="1"/>
<ChannelsToFree><DestinationNode value="1"/><DestinationChannel value="1"/></ChannelsToFree>
<ChannelsToAllocate><DestinationNode value="2"/><RequiredSlots value="3"/><DestinationChannel value="4"/></ChannelsToAllocate>
</Event></EventConfiguration></D3ripDARTDevice>`

func TestFilesAreReadHoweverTheyWereSaved(t *testing.T) {
	wantURT := Node{TimeScale: new(10 * units.Millisecond), Inputs: []uint32{2}, Outputs: []*pb.RipOutput{
		{Event: 1, Channel: 3, Requests: []*pb.RipRequest{{Node: 2, Channel: 1, EligibleMs: 8, DeadlineMs: 10}}},
	}}
	wantDART := Node{DART: true, Outputs: []*pb.RipOutput{
		{Event: 1, Channel: 1, Requests: []*pb.RipRequest{{Node: 2, Channel: 4, Slots: 3}, {Node: 1, Channel: 1}}},
	}}
	wide, _ := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(urt)
	for text, want := range map[string]Node{
		urt: wantURT, wide: wantURT, dart: wantDART,
		"\ufeff" + strings.ReplaceAll(urt, "\n", "\r\n"):            wantURT,
		strings.ReplaceAll(urt, "µ", "\xb5"):                        wantURT,
		strings.ReplaceAll(urt, "D3RipUrtDevice", "D3ripURTDevice"): wantURT,
	} {
		got, err := Parse("s.xml", []byte(text), 2)
		if diff := cmp.Diff(want, got, protocmp.Transform()); err != nil || diff != "" {
			t.Errorf("%.30q: %v\n%s", text, err, diff)
		}
	}
}

func TestErrorsNameTheLineAndTheCause(t *testing.T) {
	for _, c := range []struct{ old, with, want string }{
		{`Node value="2"`, `Node value="3"`, `s.xml:8: DestinationNode: value="3" is not a whole number from 1 to 2`},
		{`"8"`, `"256"`, `s.xml:9: EligibilityTime: value="256" is not a whole number from 0 to 255`},
		{`"8"`, `"11"`, `s.xml:9: DeadlineTime: value="10" is not a whole number from 11 to 255`},
		{`"8"`, `"0.5"`, `s.xml:9: EligibilityTime: value="0.5"`},
		{`<DeadlineTime value="10"/>`, ``, `s.xml:8: ParameterRecord: it needs the element DeadlineTime`},
		{`<DeadlineTime`, `<Deadline`, `s.xml:9: Deadline: it does not belong in this ParameterRecord`},
		{`<EventId value="2"/>`, `<EventId value="1"/>`, `s.xml:7: Event: the event of line 6 has the EventId 1 too`},
		{`<EventId value="2"/>`, `<EventId>2</EventId>`, `s.xml:6: stray text "2"`},
		{`"input"`, `"in"`, `s.xml:6: Event: iotype="in" is neither input nor output`},
		{`</EventConfiguration>`, ``, `s.xml:11: this is not XML`},
		{`name="S"`, `name="&bomb;"`, `s.xml:3: this is not XML`},
		{`D3RipUrtDevice`, `D3ripDARTDevice`, `s.xml:8: ParameterRecord: it does not belong`},
		{`D3RipUrtDevice`, `Device`, `s.xml:3: Device: the root is D3ripURTDevice or D3ripDARTDevice`},
		{`<TimeScale`, strings.Repeat("<a>", 10_000), `s.xml:4: elements nest more than 8 deep`},
		{`<TimeScale`, strings.Repeat(" ", MaxBytes), `s.xml: a node file has at most 1048576 bytes`},
		{urt, ``, `s.xml:1: the file has no elements`},
	} {
		if _, err := Parse("s.xml", []byte(strings.ReplaceAll(urt, c.old, c.with)), 2); err == nil || !strings.HasPrefix(err.Error(), c.want) {
			t.Errorf("want %s, got %v", c.want, err)
		}
	}
}

func FuzzParse(f *testing.F) {
	f.Add([]byte(urt))
	f.Add([]byte(dart))
	f.Fuzz(func(t *testing.T, data []byte) {
		node, err := Parse("s.xml", data, 2)
		if err != nil && (!strings.HasPrefix(err.Error(), "s.xml:") || len(err.Error()) > 1000) {
			t.Errorf("the error is %q", err)
		}
		for _, output := range node.Outputs {
			for _, r := range output.GetRequests() {
				if r.GetNode() < 1 || r.GetNode() > 2 || r.GetChannel() < 1 || output.GetChannel() < 1 || r.GetDeadlineMs() < r.GetEligibleMs() {
					t.Errorf("it accepted %v", output)
				}
			}
		}
	})
}
