// Package helper starts this program again as one of the bench's own
// processes, so that one static binary is all that a host needs.
package helper

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"syscall"
)

// Name is a helper's first argument, which is how it shows in a process list.
type Name string

// The helpers.
const (
	// Worker runs one task's timed thread.
	Worker Name = "node-worker"
	// Node is a node of the local rig.
	Node Name = "local-node"
	// Patch holds the local rig's hub and switch, and starts its nodes.
	Patch Name = "local-patch"
)

// filesVariable holds the number of inherited files. Only Command sets it, so
// a helper's name typed by hand is just an unknown command.
const filesVariable = "HILBENCH_HELPER_FILES"

// Command returns the command that runs a helper and hands it files. It has a
// process group of its own, so that Ctrl-C reaches only the coordinator, which
// ends the rest in order.
func Command(name Name, files []*os.File, args ...string) *exec.Cmd {
	// This path still works after the binary was replaced or removed.
	command := exec.Command("/proc/self/exe", append([]string{string(name)}, args...)...)
	command.Args[0] = os.Args[0]
	command.Env = append(os.Environ(), filesVariable+"="+strconv.Itoa(len(files)))
	command.ExtraFiles = files
	command.Stderr = os.Stderr
	command.SysProcAttr = &syscall.SysProcAttr{Setpgid: true}
	return command
}

// Run calls main and exits if this process was started as the helper name, and otherwise returns.
func Run(name Name, main func(args []string, files []*os.File) error) {
	count, err := strconv.Atoi(os.Getenv(filesVariable))
	if err != nil || len(os.Args) < 2 || os.Args[1] != string(name) {
		return
	}
	_ = os.WriteFile("/proc/self/comm", []byte(filepath.Base(os.Args[0])), 0) // in place of "exe"
	files := make([]*os.File, count)
	for i := range files {
		const first = 3
		syscall.CloseOnExec(first + i)
		files[i] = os.NewFile(uintptr(first+i), "inherited file")
	}
	if err := main(os.Args[2:], files); err != nil {
		fmt.Fprintf(os.Stderr, "%s: %v\n", name, err)
		os.Exit(1)
	}
	os.Exit(0)
}
