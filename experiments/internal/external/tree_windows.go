package external

import (
	"os/exec"

	"golang.org/x/sys/windows"
)

// runTree runs a command in a job object, which its children inherit, and ends
// the job when the command ends or is cancelled.
func runTree(cmd *exec.Cmd) (started bool, err error) {
	job, err := windows.CreateJobObject(nil, nil)
	if err != nil {
		return false, err
	}
	defer func() {
		_ = windows.TerminateJobObject(job, 1) // there may be nothing left to end
		_ = windows.CloseHandle(job)
	}()
	// A group of its own keeps Ctrl-C from reaching the command first, which would look like its failure.
	cmd.SysProcAttr = &windows.SysProcAttr{CreationFlags: windows.CREATE_NEW_PROCESS_GROUP}
	cmd.Cancel = func() error {
		_ = windows.TerminateJobObject(job, 1) // the command itself is killed in any case
		return cmd.Process.Kill()
	}
	if err := cmd.Start(); err != nil {
		return false, err
	}
	// These fail if the command has already ended.
	if process, err := windows.OpenProcess(windows.PROCESS_SET_QUOTA|windows.PROCESS_TERMINATE, false, uint32(cmd.Process.Pid)); err == nil {
		_ = windows.AssignProcessToJobObject(job, process)
		_ = windows.CloseHandle(process)
	}
	return true, cmd.Wait()
}
