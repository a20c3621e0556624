package config

// ForwardAuth says how the sidecar reads the requests of a reverse proxy.
type ForwardAuth struct {
	// Proxy is "" unless rules are to see the request that the proxy asks about.
	Proxy Proxy
}

// A Proxy is a reverse proxy. Each has its own way to pass on the method, host and path.
type Proxy string

// The proxies.
const (
	Nginx   Proxy = "nginx"
	Envoy   Proxy = "envoy"
	Traefik Proxy = "traefik"
	Caddy   Proxy = "caddy"
)

var forwardAuthShape = section(object(ForwardAuth{},
	key("proxy", "The reverse proxy that asks. Only when it is set do rules get input.request, from what that proxy sets.",
		oneOf(Nginx, Envoy, Traefik, Caddy), func(f *ForwardAuth) *Proxy { return &f.Proxy }),
))
