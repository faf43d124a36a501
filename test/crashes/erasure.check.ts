/** A deletion that overtakes a writer is the race with the most ways to leave something behind, so `npm run test:crashes` runs it at every read and write. */
import { atEachStep, describeOnStage } from './plan';
import { overtake } from './scenarios';

describeOnStage('a deletion overtakes', (stage) => {
  test.each([
    'make a credential',
    'make a console link',
    'import into the shop',
    'take up an invitation',
    'rotate, by command',
  ])(
    '%s',
    (name) => atEachStep((number) => overtake(stage, [name, 'suspend and delete, by command'], number)),
    600_000,
  );
});
