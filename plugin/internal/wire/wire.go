// Package wire is what a host and its child agree on: the handshake, the limits,
// and the form of requests and decisions.
package wire

import (
	"context"
	"iter"

	goplugin "github.com/hashicorp/go-plugin"
	"google.golang.org/grpc"
	"google.golang.org/protobuf/proto"

	"github.com/opa-passkey/opa-passkey/plugin/internal/pb"
)

const (
	// Command is the argument that makes opa-passkey a child.
	Command = "plugin"
	// Version is the protocol's, as in the package name of evaluator.proto.
	Version = 1

	// MaxMessageSize is the most that either side sends or accepts.
	MaxMessageSize = 16 << 20
	// maxFieldSize is where a request's fields are cut: far enough past the
	// evaluator's own limit that it denies the stump as it would the whole.
	maxFieldSize = 1 << 20

	// A batch travels in parts, each of which ends at the first of these.
	partSize   = 1 << 20
	partLength = 256
)

// Handshake tells a child that a host started it, and which protocol that host speaks.
var Handshake = goplugin.HandshakeConfig{
	ProtocolVersion:  Version,
	MagicCookieKey:   "OPA_PASSKEY_PLUGIN",
	MagicCookieValue: "evaluator",
}

// Plugins returns the set that go-plugin wants of both sides. A host has no server.
func Plugins(server pb.EvaluatorServiceServer) goplugin.PluginSet {
	return goplugin.PluginSet{"evaluator": service{server: server}}
}

type service struct {
	goplugin.NetRPCUnsupportedPlugin
	server pb.EvaluatorServiceServer
}

func (s service) GRPCServer(_ *goplugin.GRPCBroker, server *grpc.Server) error {
	pb.RegisterEvaluatorServiceServer(server, s.server)
	return nil
}

func (service) GRPCClient(_ context.Context, _ *goplugin.GRPCBroker, conn *grpc.ClientConn) (any, error) {
	return pb.NewEvaluatorServiceClient(conn), nil
}

// Parts splits a batch into runs that each fit a message, and gives the index at which each starts.
func Parts[M proto.Message](batch []M) iter.Seq2[int, []M] {
	return func(yield func(int, []M) bool) {
		start, size := 0, 0
		for i, message := range batch {
			size += proto.Size(message)
			if end := i + 1; size >= partSize || end-start == partLength || end == len(batch) {
				if !yield(start, batch[start:end]) {
					return
				}
				start, size = end, 0
			}
		}
	}
}
