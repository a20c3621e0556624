// Package pb is the code generated from evaluator.proto.
package pb

//go:generate go -C generate run . ..
