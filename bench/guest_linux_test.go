package bench

import (
	"strings"
	"testing"

	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
)

func TestAServersClientReachesNeitherItsFilesNorItsNetwork(t *testing.T) {
	for rig, keys := range map[string]string{
		"sim":   "replay: " + t.TempDir(),
		"local": `controller: {model: external, address: "127.0.0.1:9"}`,
	} {
		text := "name: s\nsteps: [{name: s, kind: control-loop, plant: {model: linix}, " + keys + "}]"
		_, err := newJob(Options{Suite: "s.yaml", Rig: rig, sent: &pb.SuiteFile{Text: text}})
		if err == nil || !strings.Contains(err.Error(), "for its clients") {
			t.Errorf("%s: %v", keys, err)
		}
	}
}
