package testenv

import (
	"net"
	"testing"
)

func TestAFreePortIsTheTestsAlone(t *testing.T) {
	port := FreePort(t)
	if reserve(t, port) == nil {
		t.Error("it was given out twice")
	}
	listener, err := net.Listen("tcp", loopback(port))
	if err != nil {
		t.Fatal(err)
	}
	listener.Close()
}
