// Command host is a web service that lets in only the passkeys that
// ./passkey.yaml accepts. It needs opa-passkey on PATH, and links no OPA.
package main

import (
	"context"
	"encoding/json"
	"flag"
	"fmt"
	"log"
	"net"
	"net/http"
	"time"

	"github.com/opa-passkey/opa-passkey/passkey"
	"github.com/opa-passkey/opa-passkey/plugin"
)

// requirePasskey lets a request through only if its bearer token passes.
func requirePasskey(evaluator plugin.Evaluator, next http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		ctx, cancel := context.WithTimeout(r.Context(), 10*time.Second)
		defer cancel()
		request := passkey.Request{Evidence: r.Header.Get("Authorization")}

		// A sign-in names no model: it is known by its registration.
		var decision passkey.Decision
		_, err := evaluator.Remember(ctx, request)
		if err == nil {
			decision, err = evaluator.Decide(ctx, request)
		}
		switch {
		case err != nil:
			log.Print(err)
			http.Error(w, "Your passkey could not be checked. Try again.", http.StatusServiceUnavailable)
		case !decision.Allow:
			w.Header().Set("Content-Type", "application/json")
			w.WriteHeader(http.StatusForbidden)
			_ = json.NewEncoder(w).Encode(decision.Reasons) // It fails only if the client has gone.
		default:
			next.ServeHTTP(w, r)
		}
	})
}

func main() {
	address := flag.String("addr", "127.0.0.1:8080", "where to listen")
	flag.Parse()
	evaluator, err := plugin.Launch(context.Background(), plugin.Options{})
	if err != nil {
		log.Fatal(err)
	}
	listener, err := net.Listen("tcp", *address)
	if err != nil {
		log.Fatal(err) // The child goes with its host, however that ends.
	}
	fmt.Printf("http://%s\n", listener.Addr())
	welcome := http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) { fmt.Fprintln(w, "Welcome.") })
	server := http.Server{Handler: requirePasskey(evaluator, welcome), ReadHeaderTimeout: 10 * time.Second}
	log.Fatal(server.Serve(listener))
}
