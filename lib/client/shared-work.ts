/** Work that many callers wait on. Each caller can abort its own wait, and the work stops when none is left. */
export class SharedWork<T> {
  private running?: { result: Promise<T>; controller: AbortController; waiting: number };

  /** Starts the work, unless it is already under way. Neither its result nor its failure is kept. */
  async join(start: (signal: AbortSignal) => Promise<T>, signal?: AbortSignal): Promise<T> {
    signal?.throwIfAborted();
    if (!this.running) {
      const controller = new AbortController();
      this.running = { result: start(controller.signal), controller, waiting: 0 };
    }
    const running = this.running;
    let leave = (): void => undefined;
    const left = new Promise<never>((_, reject) => {
      leave = () => reject(signal?.reason as Error);
    });
    signal?.addEventListener('abort', leave);
    running.waiting++;
    try {
      return await Promise.race([running.result, left]);
    } finally {
      signal?.removeEventListener('abort', leave);
      running.waiting--;
      if (running.waiting === 0) {
        this.running = undefined;
        running.controller.abort();
      }
    }
  }
}
