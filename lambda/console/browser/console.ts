/** Conveniences only: every page works without this script. */

const all = <T extends HTMLElement>(selector: string): T[] => [...document.querySelectorAll<T>(selector)];

function linkAccessToPermissions(): void {
  const [full, custom] = all<HTMLInputElement>('input[name=access]');
  const boxes = all<HTMLInputElement>('input[name=permission]:enabled');
  if (!full || !custom) {
    return;
  }
  // Full access on a saved credential arrives with every box ticked, and Custom starts from those.
  let picked = boxes.filter((box) => box.checked);
  full.addEventListener('change', () => {
    picked = boxes.filter((box) => box.checked);
    for (const box of boxes) {
      box.checked = true;
    }
  });
  custom.addEventListener('change', () => {
    for (const box of boxes) {
      box.checked = picked.includes(box);
    }
  });
  for (const box of boxes) {
    box.addEventListener('change', () => {
      custom.checked = true;
    });
  }
}

async function copy(button: HTMLElement, source: Element): Promise<void> {
  try {
    await navigator.clipboard.writeText(source.textContent ?? '');
    button.textContent = 'Copied';
  } catch {
    getSelection()?.selectAllChildren(source);
    button.textContent = 'Selected';
  }
  setTimeout(() => {
    button.textContent = 'Copy';
  }, 2000);
}

function enableCopyButtons(): void {
  for (const button of all('[data-copy]')) {
    const source = button.previousElementSibling;
    button.hidden = false;
    if (source) {
      button.addEventListener('click', () => void copy(button, source));
    }
  }
}

const DOUBLE_CLICK = 1000;
/** Past API Gateway's limit the first request is over. */
const LONGEST_REQUEST = 30_000;

/**
 * A second click would cancel the first response, which is the only one that holds the secret. Not every browser
 * tells a page about Stop, so a later click gets a note, and the click after the note sends the form again.
 */
function holdSecondClicks(form: HTMLElement): void {
  const note = Object.assign(document.createElement('p'), { className: 'hint', role: 'alert' });
  note.textContent = 'This is already on its way. If you stopped it, press again.';
  let [sentAt, pressedAt] = [-Infinity, -Infinity];
  const forget = (): void => {
    [sentAt, pressedAt] = [-Infinity, -Infinity];
    note.remove();
  };
  form.addEventListener('submit', (event) => {
    const isDoubleClick = event.timeStamp - pressedAt < DOUBLE_CLICK;
    pressedAt = event.timeStamp;
    if (isDoubleClick) {
      event.preventDefault();
    } else if (event.timeStamp - sentAt < LONGEST_REQUEST && !note.isConnected) {
      event.preventDefault();
      form.append(note);
    } else {
      sentAt = event.timeStamp;
      note.remove();
    }
  });
  addEventListener('pageshow', forget);
  (window as { navigation?: EventTarget }).navigation?.addEventListener('navigateerror', forget);
}

function helpWithSubjects(): void {
  const [issuer, subject] = all<HTMLInputElement>('input[name^="federation."]');
  if (!issuer || !subject) {
    return;
  }
  for (const helper of all('[data-subject]')) {
    helper.querySelector('[hidden]')?.removeAttribute('hidden');
    const valueOf = (part: string): string | undefined =>
      helper.querySelector<HTMLInputElement>(`[data-part="${part}"]`)?.value.trim();
    helper.addEventListener('input', () => {
      subject.value = (helper.dataset.subject ?? '').replace(
        /\{(.+?)\}/g,
        (blank, part: string) => valueOf(part) || blank,
      );
      issuer.value ||= helper.dataset.issuer ?? '';
    });
  }
}

/** The server knows only UTC, which stays as each time's tooltip. */
function showLocalTimes(): void {
  const day = new Intl.DateTimeFormat('en-GB', { dateStyle: 'medium' });
  const clock = new Intl.DateTimeFormat('en-GB', { hour: '2-digit', minute: '2-digit', timeZoneName: 'short' });
  for (const time of all<HTMLTimeElement>('time')) {
    const [first, second] = time.children;
    if (first && second) {
      time.title = time.textContent;
      first.textContent = `${day.format(new Date(time.dateTime))},`;
      second.textContent = clock.format(new Date(time.dateTime));
    }
  }
}

showLocalTimes();
helpWithSubjects();
linkAccessToPermissions();
enableCopyButtons();
all('form[method=post]').forEach(holdSecondClicks);
