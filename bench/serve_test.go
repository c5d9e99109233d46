package bench

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
)

func TestAServerNeverOpensAFileThatAClientNames(t *testing.T) {
	path := filepath.Join(t.TempDir(), "private.yaml")
	if err := os.WriteFile(path, []byte("name: secret\nsteps: [{name: a, kind: clock}]"), 0o600); err != nil {
		t.Fatal(err)
	}
	for _, request := range []*pb.SubmitRunRequest{
		{},
		{Suite: &pb.SubmitRunRequest_Builtin{Builtin: path}},
		{Suite: &pb.SubmitRunRequest_File{File: &pb.SuiteFile{Name: path}}},
	} {
		if plan, err := (sharedRig{Options{Rig: "sim"}}).Plan(request); err == nil || strings.Contains(err.Error(), "secret") {
			t.Errorf("%v: planned %v, %v", request, plan, err)
		}
	}
}
