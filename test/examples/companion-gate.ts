import { once } from 'node:events';
import type { Server } from 'node:http';
import type { AddressInfo } from 'node:net';
import { serve } from '@hono/node-server';
import { type Context, Hono } from 'hono';

/** Answers a request in the server's stead. `proceed` gives what the server would have answered. */
type Fault = (c: Context, proceed: () => Promise<Response>) => Promise<Response | undefined> | Response | undefined;

/** Stands on loopback between the companion and a server, imitated or real. It notes each request, and can spoil some. */
export class Gate {
  requests: string[] = [];
  fault?: Fault;
  url = '';
  private server?: Server;

  constructor(private readonly upstream: (request: Request) => Response | Promise<Response>) {}

  async start(): Promise<this> {
    const app = new Hono().all('*', async (c) => {
      this.requests.push(`${c.req.method} ${c.req.path}`);
      const proceed = async (): Promise<Response> => this.upstream(c.req.raw);
      return (await this.fault?.(c, proceed)) ?? proceed();
    });
    this.server = serve({ fetch: app.fetch, hostname: '127.0.0.1', port: 0, overrideGlobalObjects: false }) as Server;
    await once(this.server, 'listening');
    this.url = `http://127.0.0.1:${(this.server.address() as AddressInfo).port}`;
    return this;
  }

  stop = (): void => this.server?.close().closeAllConnections();
}
