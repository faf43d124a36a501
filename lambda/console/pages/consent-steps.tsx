/** What can come before the consent page. */
import { PATHS } from '../../../lib/deployment/routes';
import type { Merchant } from '../../../lib/domain/merchants/merchant';
import { answerUrl, type AuthorizationRequest, type Fault } from '../authorization-request';
import { MerchantChoices } from './home';
import { Layout, type Page } from './layout';
import { Facts } from './parts';

const DENIED = { error: 'access_denied', error_description: 'The person did not install the app.' };

/** A link, so that it works after the sign-in has lapsed too. */
export const Cancel: Page<{ request: AuthorizationRequest }> = ({ c, request }) => (
  <a class="button" href={answerUrl(c.env.site, request, DENIED)}>
    Cancel
  </a>
);

export const ChooseMerchantPage: Page<{ request: AuthorizationRequest; merchants: Merchant[] }> = ({
  c,
  request,
  merchants,
}) => (
  <Layout c={c} title="Choose a merchant">
    <h1>Choose a merchant</h1>
    <p class="lead">
      Where do you want to install <bdi class="strong">{request.app.name}</bdi>? You see what it asks for next.
    </p>
    <MerchantChoices
      c={c}
      merchants={merchants}
      hrefOf={({ targetId }) => `${PATHS.authorize}?${request.query}&target_id=${encodeURIComponent(targetId)}`}
    />
    <div class="actions">
      <Cancel c={c} request={request} />
    </div>
  </Layout>
);

export const FaultPage: Page<{ request: AuthorizationRequest; fault: Fault }> = ({ c, request, fault }) => (
  <Layout c={c} title="This link does not work">
    <div class="card stack consent">
      <h1>This link does not work</h1>
      <p>
        Nothing was installed. Tell the developer of <bdi class="strong">{request.app.name}</bdi> what it says here.
      </p>
      <Facts
        facts={[
          ['Error', <code>{fault.error}</code>],
          ['Cause', fault.error_description],
        ]}
      />
      <div class="actions">
        <a class="button" href={answerUrl(c.env.site, request, fault)}>
          Back to {new URL(request.redirectUri).host}
        </a>
      </div>
    </div>
  </Layout>
);
