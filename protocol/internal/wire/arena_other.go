//go:build !linux

package wire

func adviseHugePages[T any]([]T) {}
