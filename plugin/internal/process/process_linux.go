package process

import "syscall"

// dieWithHost ends even a child that is too hung to notice its lifeline.
func dieWithHost() *syscall.SysProcAttr {
	return &syscall.SysProcAttr{Pdeathsig: syscall.SIGKILL}
}
