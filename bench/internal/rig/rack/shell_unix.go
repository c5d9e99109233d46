//go:build unix

package rack

import (
	"context"
	"os/exec"
	"syscall"
)

// shell returns a command that ends, with all that it started, when ctx does.
func shell(ctx context.Context, text string) *exec.Cmd {
	command := exec.CommandContext(ctx, "/bin/sh", "-e", "-c", text)
	// With no terminal, a program that wants a password fails instead of hanging.
	command.SysProcAttr = &syscall.SysProcAttr{Setsid: true}
	command.Cancel = func() error { return syscall.Kill(-command.Process.Pid, syscall.SIGKILL) }
	return command
}
