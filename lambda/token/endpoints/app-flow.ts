import { loadPart } from '../../shared/runtime';
import type * as apps from '../apps';
import { admit, assertActive, refusalOf } from '../authenticate/authenticate';
import { EndpointError } from '../errors';
import type { Service } from '../service';

const flows = new WeakMap<Service, apps.AdmitApp>();

/** Loads the code for partner apps at an instance's first request from an app. */
export function appFlowOf(service: Service): apps.AdmitApp {
  const { runtime } = service;
  const host = { EndpointError, admit, assertActive, refusalOf };
  const flow = flows.get(service) ?? loadPart<typeof apps>(runtime, 'apps').createAppFlow(runtime, host);
  flows.set(service, flow);
  return flow;
}
