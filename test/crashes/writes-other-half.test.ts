import { describeBrokenWrites } from './broken-writes';

describeBrokenWrites(1);
