package local

import (
	"fmt"
	"io"
	"os"
	"os/exec"
	"runtime"
	"syscall"
	"time"

	"github.com/hilbench/hilbench/internal/helper"
)

const (
	// inNamespaces, or else loopback, is the patch process's first argument. The nodes' names follow.
	inNamespaces = "namespaces"
	// ready is what it prints once the network is up. Any other line says why it is not.
	ready = "ready\n"
	// nodePatience is how long a node has to end its workers.
	nodePatience = 3 * time.Second
)

// RunHelper becomes the patch process if this process was started as that.
//
// The nodes must share a user namespace to be wired together without root,
// and a Go program cannot join one. So one process is born into it, holds the
// hub and the switch, and starts the nodes.
func RunHelper() {
	helper.Run(helper.Patch, func(args []string, files []*os.File) error {
		runtime.LockOSThread() // the nodes' death signal is tied to the thread that started them
		names := args[1:]
		nodes, err := startNodes(names, files[:len(names)], files[len(names):], args[0] == inNamespaces)
		if err == nil && args[0] == inNamespaces {
			err = buildNetwork(names, nodes)
		}
		if err == nil {
			fmt.Print(ready)
			_, _ = io.Copy(io.Discard, os.Stdin) // until the coordinator hangs up or dies
		}
		endNodes(nodes)
		if err != nil {
			fmt.Println(err)
		}
		return nil
	})
}

func startNodes(names []string, sockets, wire []*os.File, isolated bool) ([]*exec.Cmd, error) {
	var nodes []*exec.Cmd
	for i, name := range names {
		node := helper.Command(helper.Node, append([]*os.File{sockets[i]}, wire...), name)
		node.SysProcAttr.Pdeathsig = syscall.SIGTERM
		if isolated {
			node.SysProcAttr.Cloneflags = syscall.CLONE_NEWNET
		}
		if err := node.Start(); err != nil {
			return nodes, fmt.Errorf("start node %s: %w", name, err)
		}
		nodes = append(nodes, node)
		_ = sockets[i].Close() // or the coordinator would not notice the node's death
	}
	return nodes, nil
}

func endNodes(nodes []*exec.Cmd) {
	signalAll := func(signal syscall.Signal) {
		for _, node := range nodes {
			_ = syscall.Kill(-node.Process.Pid, signal) // the node's group has its workers too
		}
	}
	signalAll(syscall.SIGTERM)
	signalAll(syscall.SIGCONT)
	defer time.AfterFunc(nodePatience, func() { signalAll(syscall.SIGKILL) }).Stop()
	for _, node := range nodes {
		_ = node.Wait()
	}
}
