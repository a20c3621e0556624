package testenv

import (
	"fmt"
	"math/rand/v2"
	"net"
	"testing"
)

// These lie below the ports that a kernel hands out by itself, to listeners on port 0 and to clients.
const firstPort, lastPort = 20000, 32767

// FreePort returns a TCP port on loopback for a program that the test starts, or restarts.
// No other test gets it until this one ends.
func FreePort(t testing.TB) int {
	t.Helper()
	var err error
	for range 100 {
		port := firstPort + rand.IntN(lastPort-firstPort+1)
		if err = reserve(t, port); err == nil {
			return port
		}
	}
	t.Fatalf("no port is free: %v", err)
	return 0
}

// FreeAddress is [FreePort] as host:port.
func FreeAddress(t testing.TB) string {
	t.Helper()
	return loopback(FreePort(t))
}

// reserve holds the UDP port of the same number, which tells tests in other processes that it is taken.
func reserve(t testing.TB, port int) error {
	held, err := net.ListenPacket("udp", loopback(port))
	if err != nil {
		return err
	}
	t.Cleanup(func() { held.Close() })
	listener, err := net.Listen("tcp", loopback(port))
	if err != nil {
		return err
	}
	return listener.Close()
}

func loopback(port int) string { return fmt.Sprintf("127.0.0.1:%d", port) }
