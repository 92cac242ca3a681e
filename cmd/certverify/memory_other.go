//go:build !linux

package main

func startOnHugePages() {}
