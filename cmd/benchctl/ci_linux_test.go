package main

import (
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"go.yaml.in/yaml/v3"

	"github.com/hilbench/hilbench/internal/testrig"
)

func TestTheDocumentedJobsGateOnABaseline(t *testing.T) {
	page, _ := os.ReadFile("../../docs/ci.md")
	blocks := regexp.MustCompile("(?s)```yaml\n(.*?)```").FindAllSubmatch(page, -1)
	var github struct {
		Jobs struct {
			Latency struct{ Steps []struct{ Run string } }
		}
	}
	var gitlab struct{ Latency struct{ Script []string } }
	if len(blocks) != 2 || yaml.Unmarshal(blocks[0][1], &github) != nil || yaml.Unmarshal(blocks[1][1], &gitlab) != nil {
		t.Fatal("want two jobs in YAML")
	}

	lab := t.TempDir()
	testrig.Command(t, "certs", lab, "--server", "rack", "--user", "ci").Expect(0)
	server, user := testrig.Serve(t, "--rig", "sim", "--certs", filepath.Join(lab, "server-rack")), filepath.Join(lab, "user-ci")
	const suite = "name: s\nsteps: [{name: rtt, kind: round-trip, count: 5000, reflector_delay: DELAY}]"
	server.Client("run", testrig.File(t, "bench.yaml", strings.Replace(suite, "DELAY", "10us", 1)), "--certs", user, "--label", "commit=good").Expect(0)
	env := []string{
		"PATH=" + filepath.Dir(testrig.Binary()) + ":" + os.Getenv("PATH"), "TMPDIR=" + t.TempDir(), "BASELINE=1", "BENCHCTL_SERVER=" + server.Address,
		"GITHUB_SHA=new", "CI_COMMIT_SHA=new", "GITHUB_STEP_SUMMARY=summary.md",
	}
	for name, file := range map[string]string{"CA": "ca.pem", "CERT": "cert.pem", "KEY": "key.pem"} {
		text, _ := os.ReadFile(filepath.Join(user, file))
		env = append(env, name+"="+string(text), "HILBENCH_"+name+"="+filepath.Join(user, file))
	}
	for _, script := range []string{github.Jobs.Latency.Steps[1].Run, strings.Join(gitlab.Latency.Script, "\n")} {
		for status, delay := range []string{"10us", "200us"} {
			job := exec.CommandContext(t.Context(), "sh", "-ec", script)
			job.Dir, job.Env = filepath.Dir(testrig.File(t, "bench.yaml", strings.Replace(suite, "DELAY", delay, 1))), env
			if out, _ := job.CombinedOutput(); job.ProcessState.ExitCode() != status {
				t.Errorf("with a delay of %s, exit status %d, want %d\n%s\n%s", delay, job.ProcessState.ExitCode(), status, script, out)
			}
		}
	}
}
