package plugin_test

import (
	"context"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"os"
	"reflect"
	"strconv"
	"strings"
	"testing"
	"time"

	"go.uber.org/goleak"

	"github.com/opa-passkey/opa-passkey/passkey"
	"github.com/opa-passkey/opa-passkey/plugin"
	"github.com/opa-passkey/opa-passkey/plugin/internal/server"
	"github.com/opa-passkey/opa-passkey/plugin/internal/wire"
)

// patience bounds every wait for a condition.
const patience = 2 * time.Minute

// TestMain lets the test binary be a child that serves a double, or that child's host.
// The real evaluator is put through the protocol by the tests of ./evaluator.
func TestMain(m *testing.M) {
	switch os.Args[len(os.Args)-1] {
	case wire.Command:
		exitOn(server.Serve(server.Backend{Variables: variables, New: newDouble}))
	case "host":
		exitOn(host())
	default:
		goleak.VerifyTestMain(m)
	}
}

func exitOn(err error) {
	if err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(2)
	}
}

// host launches a child, prints its process ID, and waits to be killed.
func host() error {
	ctx := context.Background()
	evaluator, err := plugin.Launch(ctx, plugin.Options{Path: os.Args[0]})
	if err != nil {
		return err
	}
	decision, err := evaluator.Decide(ctx, passkey.Request{Evidence: "pid"})
	if err != nil {
		return err
	}
	fmt.Println(decision.Facts.Subject)
	_, err = io.Copy(io.Discard, os.Stdin)
	return err
}

// variables asks for TEST_FIRST, and then for the one that TEST_FIRST names.
func variables(plugin.Settings) []string {
	if second := os.Getenv("TEST_FIRST"); second != "" {
		return []string{"TEST_FIRST", second, "TEST_EMPTY", "TEST_UNSET"}
	}
	return []string{"TEST_FIRST"}
}

// A double does what its evidence says. A configuration that has any text is broken.
type double struct{ settings plugin.Settings }

func newDouble(_ context.Context, settings plugin.Settings) (plugin.Evaluator, error) {
	switch text, _ := os.ReadFile(settings.Config); string(text) {
	case "":
		return double{settings}, nil
	case "hang":
		time.Sleep(time.Hour)
	case "panic":
		panic("while loading")
	}
	return nil, errors.New("passkey.yaml:3: unknown key \"tokn\"\ndid you mean token?")
}

func (d double) Decide(ctx context.Context, request passkey.Request) (passkey.Decision, error) {
	answer := request.Evidence
	switch request.Evidence {
	case "pid":
		answer = strconv.Itoa(os.Getpid())
	case "environment":
		answer = strings.Join(os.Environ(), "\x00")
	case "settings":
		answer = fmt.Sprintf("%#v", d.settings)
	case "large":
		answer = strings.Repeat("x", 1<<20)
	case "log":
		slog.Debug("a detail")
		slog.Warn("keys are stale", "url", "https://idp.example/keys")
	case "fail":
		return passkey.Decision{Allow: true}, errors.New("the policy failed")
	case "panic":
		panic("a parser's fault")
	case "wait":
		slog.Info("waiting")
		<-ctx.Done()
		return passkey.Decision{Allow: true}, nil
	case "stick":
		slog.Info("stuck")
		time.Sleep(time.Hour)
	}
	return passkey.Decision{Allow: strings.HasPrefix(answer, "good"), Facts: passkey.Facts{Subject: answer}}, nil
}

func (d double) DecideBatch(ctx context.Context, requests []passkey.Request) ([]passkey.Decision, error) {
	var decisions []passkey.Decision
	for _, request := range requests {
		if request.Evidence == "skip" {
			continue
		}
		decision, err := d.Decide(ctx, request)
		if err != nil {
			return nil, err
		}
		decisions = append(decisions, decision)
	}
	return decisions, nil
}

func (double) Remember(_ context.Context, requests ...passkey.Request) (int, error) {
	return len(requests), nil
}

func (double) Describe(context.Context) (plugin.Description, error) {
	return filled[plugin.Description](), nil
}

func (d double) Close() error {
	if d.settings.ScratchRegistry == "full" {
		return errors.New("the disk is full")
	}
	return nil
}

// filled returns a T in which no field, at any depth, is zero, and no two strings or numbers are alike.
func filled[T any]() T {
	var value T
	fill(reflect.ValueOf(&value).Elem(), new(int))
	return value
}

func fill(v reflect.Value, n *int) {
	*n++
	switch {
	case v.Type() == reflect.TypeFor[time.Time]():
		v.Set(reflect.ValueOf(time.Unix(int64(*n), int64(*n)).UTC()))
	case v.Kind() == reflect.Struct:
		for _, field := range v.Fields() {
			fill(field, n)
		}
	case v.Kind() == reflect.Pointer:
		v.Set(reflect.New(v.Type().Elem()))
		fill(v.Elem(), n)
	case v.Kind() == reflect.Slice && v.Type().Elem().Kind() == reflect.Uint8:
		v.SetBytes(fmt.Appendf(nil, `{"n":%d}`, *n))
	case v.Kind() == reflect.Slice:
		v.Set(reflect.MakeSlice(v.Type(), 2, 2))
		fill(v.Index(0), n)
		fill(v.Index(1), n)
	case v.Kind() == reflect.String:
		v.SetString("é" + strconv.Itoa(*n))
	case v.Kind() == reflect.Bool:
		v.SetBool(true)
	case v.CanInt():
		v.SetInt(int64(-*n))
	case v.CanUint():
		v.SetUint(uint64(*n))
	default:
		panic("teach fill, and the protocol, about " + v.Type().String())
	}
}
