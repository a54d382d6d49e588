//go:build unix

package external

import (
	"os/exec"
	"syscall"
)

// runTree runs a command in a process group of its own, and kills the group
// when the command ends or is cancelled.
func runTree(cmd *exec.Cmd) (started bool, err error) {
	cmd.SysProcAttr = &syscall.SysProcAttr{Setpgid: true}
	cmd.Cancel = func() error { return syscall.Kill(-cmd.Process.Pid, syscall.SIGKILL) }
	if err := cmd.Start(); err != nil {
		return false, err
	}
	err = cmd.Wait()
	_ = cmd.Cancel() // it fails if no child is left
	return true, err
}
