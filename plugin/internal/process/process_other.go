//go:build !linux

package process

import "syscall"

// dieWithHost adds nothing to the lifeline on this system.
func dieWithHost() *syscall.SysProcAttr { return nil }
