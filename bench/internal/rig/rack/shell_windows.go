package rack

import (
	"context"
	"os/exec"
	"syscall"
)

// shell returns a command that ends when ctx does.
func shell(ctx context.Context, text string) *exec.Cmd {
	command := exec.CommandContext(ctx, "cmd.exe")
	// cmd.exe does not undo the quoting that other programs expect.
	command.SysProcAttr = &syscall.SysProcAttr{CmdLine: `cmd.exe /d /s /c "` + text + `"`}
	return command
}
